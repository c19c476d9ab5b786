"""The calling convention, the laws of an answer, and the cost of a call."""

from sketchcheck.claims._contract import Contract, claims_in
from sketchcheck.contracts._factors import read_factors
from sketchcheck.contracts.low_rank import _claims
from sketchcheck.contracts.low_rank._loss import LOSS

CONTRACTS = (
    Contract(
        "low-rank",
        claims_in("low-rank", _claims),
        signature="f(A, k, eps, seed) -> (U, s, Vt) or (L, R)",
        promise="rank ≤ k, error ≤ (1 + ε)·optimal",
        read=read_factors,
        is_impossible=lambda A, k, *_: k > min(A.shape),
        may_decline=lambda A, k, *_: min(A.shape) < k + 10,
        arguments=lambda A, eps, _: (A, 5, eps),
        loss=LOSS,
    ),
)
