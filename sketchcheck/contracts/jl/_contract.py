"""The calling convention, the laws of an answer, and the cost of a call."""

import math
from typing import Any

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._answers import numbers
from sketchcheck.claims._contract import Contract, claims_in
from sketchcheck.contracts.jl import _claims
from sketchcheck.contracts.jl._loss import LOSS


def _read_points(answer: Any, X: Matrix, *_: Any) -> Array:
    return numbers(answer, "Y", X.shape[0], None)


def _nothing_to_reduce(X: Matrix, eps: float, *_: Any) -> bool:
    """The lemma's target dimension, as Dasgupta and Gupta give it, is no less than X's own."""
    n, d = X.shape
    return bool(4 * math.log(n) / (eps**2 / 2 - eps**3 / 3) >= d)


def _jl_cost(X: Matrix, eps: float, *_: Any) -> float:
    n, d = X.shape
    width = 8 * math.log(n + 1) / eps**2
    pairs = min(n, _claims.ALL_PAIRS_UP_TO) ** 2 / 3000 + 0.01 * n
    return float(300 + 0.005 * n * d + width * (d * (0.008 + n / 20000) + pairs))


CONTRACTS = (
    Contract(
        "jl",
        claims_in("jl", _claims),
        signature="f(X, eps, seed) -> Y",
        promise="pairwise squared distances within 1 ± ε",
        read=_read_points,
        cost=_jl_cost,
        may_decline=_nothing_to_reduce,
        arguments=lambda X, eps, _: (X, eps),
        loss=LOSS,
    ),
)
