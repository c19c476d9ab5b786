"""How bad one answer is."""

from collections.abc import Callable

import numpy as np

from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Subject
from sketchcheck.claims._loss import Loss
from sketchcheck.contracts.sketch._embeddings import subspace_embedding


def _measure(case: Case, subject: Subject) -> tuple[Callable[[int], float], float]:
    sample = subspace_embedding._state(case, subject).sample
    return lambda seed: float(np.max(sample(seed))), 0.0


LOSS = Loss(
    _measure,
    cases=subspace_embedding._cases,
    hard=subspace_embedding._hard,
    from_matrix=subspace_embedding._from_matrix,
    of="squared distortion",
)
