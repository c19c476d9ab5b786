"""The calling convention, the laws of an answer, and the cost of a call."""

from typing import Any

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._answers import MalformedAnswer, numbers
from sketchcheck.claims._contract import Contract, claims_in
from sketchcheck.contracts.low_rank import _claims
from sketchcheck.contracts.low_rank._loss import LOSS
from sketchcheck.strategies._layouts import is_matrix


def _read_factors(answer: Any, A: Matrix, *_: Any) -> tuple[Array, Array]:
    factors = () if is_matrix(answer) or not np.iterable(answer) else tuple(answer)
    if len(factors) not in (2, 3):
        raise MalformedAnswer(f"expected (U, s, Vt) or (L, R), not a {type(answer).__name__}")
    L = numbers(factors[0], "the left factor", A.shape[0], None)
    R = numbers(factors[-1], "the right factor", L.shape[1], A.shape[1])
    return (L * numbers(factors[1], "s", len(R)) if len(factors) == 3 else L), R


CONTRACTS = (
    Contract(
        "low-rank",
        claims_in("low-rank", _claims),
        signature="f(A, k, eps, seed) -> (U, s, Vt) or (L, R)",
        promise="rank ≤ k, error ≤ (1 + ε)·optimal",
        read=_read_factors,
        is_impossible=lambda A, k, *_: k > min(A.shape),
        arguments=lambda A, eps, _: (A, 5, eps),
        loss=LOSS,
    ),
)
