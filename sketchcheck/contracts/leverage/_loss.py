"""How bad one answer is."""

from collections.abc import Callable

import numpy as np

from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Subject
from sketchcheck.claims._loss import Loss
from sketchcheck.contracts.leverage._claims import scores


def _measure(case: Case, subject: Subject) -> tuple[Callable[[int], float], float]:
    sample = scores._state(case, subject).sample
    return lambda seed: float(np.max(sample(seed))), 0.0


LOSS = Loss(
    _measure,
    cases=scores._cases,
    hard=scores._hard,
    from_matrix=scores._from_matrix,
    of="worst relative error",
)
