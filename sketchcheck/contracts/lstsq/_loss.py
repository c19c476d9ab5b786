"""How bad one answer is."""

from collections.abc import Callable

import numpy as np

from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Subject
from sketchcheck.claims._loss import Loss
from sketchcheck.contracts.lstsq._claims import residual


def _measure(case: Case, subject: Subject) -> tuple[Callable[[int], float], float]:
    sample = residual._state(case, subject).sample
    return lambda seed: float(np.max(sample(seed))), 0.0


LOSS = Loss(
    _measure,
    cases=residual._cases,
    hard=residual._hard,
    from_matrix=residual._from_matrix,
    of="residual/optimal − 1",
)
