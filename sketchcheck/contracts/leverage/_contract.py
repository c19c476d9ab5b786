"""The calling convention, the laws of an answer, and the cost of a call."""

from typing import Any

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._answers import numbers
from sketchcheck.claims._claim import Violation
from sketchcheck.claims._contract import Contract, claims_in
from sketchcheck.contracts._inputs import barely_tall
from sketchcheck.contracts._oracles import unit_roundoff
from sketchcheck.contracts.leverage import _claims, _theory
from sketchcheck.contracts.leverage._loss import LOSS


def _read_scores(answer: Any, A: Matrix, *_: Any) -> Array:
    """A score may exceed 1, in the share δ of runs that miss. None may be negative."""
    scores = numbers(answer, "the array of scores", A.shape[0])
    stray = abs(scores - abs(scores))
    if stray.max() > unit_roundoff(A) ** 0.5:
        raise Violation(f"a score is {scores[stray.argmax()]:.3g}, which no squared norm is")
    return np.asarray(np.maximum(scores.real, 0))


_STEPS = "exact-leverage", "sketched-leverage", "preconditioner", "projected-leverage"

CONTRACTS = (
    Contract(
        "leverage",
        claims_in("leverage", _claims),
        signature="f(A, eps, seed) -> scores",
        promise="all within 1 ± ε",
        read=_read_scores,
        may_decline=barely_tall,
        arguments=lambda A, eps, _: (A, eps),
        loss=LOSS,
        tall=True,
    ),
    *(Contract(name, claims_in(name, _theory)) for name in _STEPS),
)
