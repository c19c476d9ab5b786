"""The calling convention, the laws of an answer, and the cost of a call."""

from dataclasses import replace
from typing import Any

from sketchcheck._types import Matrix
from sketchcheck.claims._contract import Contract, claims_in
from sketchcheck.claims._costs import sparse_overhead
from sketchcheck.contracts._factors import read_factors
from sketchcheck.contracts.rsvd import _any, _gaussian
from sketchcheck.contracts.rsvd._loss import LOSS


def _cost(A: Matrix, k: int, p: int, q: int, *_: Any) -> float:
    width = min(k + p, *A.shape)
    half_step = 40 + A.size * (0.001 + width / 15000) + sum(A.shape) * width * (0.01 + width / 4000)
    return float(250 + 0.005 * A.size + (2 * q + 2) * (half_step + sparse_overhead(A) / 2))


_ANY = Contract(
    "rsvd-any",
    claims_in("rsvd-any", _any),
    signature="f(A, k, oversampling, power_steps, seed) -> (U, s, Vt) or (L, R)",
    promise="a randomized SVD with any test matrix: more work never hurts",
    read=read_factors,
    cost=_cost,
    is_impossible=lambda A, k, *_: k > min(A.shape),
    may_decline=lambda A, k, p, *_: p < 2 or min(A.shape) <= k + max(p, 10),
    arguments=lambda A, *_: (A, 5, 10, 2),
    loss=LOSS,
)

CONTRACTS = (
    replace(
        _ANY,
        name="rsvd",
        claims=claims_in("rsvd", _gaussian),
        promise="rsvd-any, and the error bound of a Gaussian test matrix",
        extends=_ANY,
    ),
    _ANY,
)
