"""The calling convention, the laws of an answer, and the cost of a call."""

from typing import Any

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._answers import numbers
from sketchcheck.claims._contract import Contract, claims_in
from sketchcheck.contracts.leverage import _claims, _theory
from sketchcheck.contracts.leverage._loss import LOSS


def _read_scores(answer: Any, A: Matrix, *_: Any) -> Array:
    return numbers(answer, "the array of scores", A.shape[0])


_STEPS = "exact-leverage", "sketched-leverage", "preconditioner", "projected-leverage"

CONTRACTS = (
    Contract(
        "leverage",
        claims_in("leverage", _claims),
        signature="f(A, eps, seed) -> scores",
        promise="all within 1 ± ε",
        read=_read_scores,
        arguments=lambda A, eps, _: (A, eps),
        loss=LOSS,
        tall=True,
    ),
    *(Contract(name, claims_in(name, _theory)) for name in _STEPS),
)
