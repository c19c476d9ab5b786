"""How bad one answer is."""

from collections.abc import Callable

import numpy as np

from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Subject
from sketchcheck.claims._loss import Loss
from sketchcheck.contracts.low_rank._claims import approximation


def _measure(case: Case, subject: Subject) -> tuple[Callable[[int], float], float]:
    sample = approximation._state(case, subject).sample
    return lambda seed: float(np.max(sample(seed))), 0.0


LOSS = Loss(
    _measure,
    cases=approximation._cases,
    hard=approximation._hard,
    from_matrix=approximation._from_matrix,
    of="error/optimal − 1",
)
