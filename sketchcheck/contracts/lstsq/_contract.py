"""The calling convention, the laws of an answer, and the cost of a call."""

from typing import Any

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._answers import numbers
from sketchcheck.claims._claim import Violation
from sketchcheck.claims._contract import Contract, claims_in
from sketchcheck.contracts._inputs import barely_tall
from sketchcheck.contracts.lstsq import _claims, _precise
from sketchcheck.contracts.lstsq._loss import LOSS


def _read_solution(answer: Any, A: Matrix, b: Array, *_: Any) -> Array:
    misshapen = isinstance(answer, np.ndarray) and A.shape[0] != A.shape[1]
    if misshapen and np.array_equal(answer, b):
        raise Violation(f"x is b itself, with {len(b)} rows in place of {A.shape[1]}")
    return numbers(answer, "x", A.shape[1], *b.shape[1:])


def _timed(A: Matrix, eps: float, seed: int) -> tuple[Matrix, Array, float]:
    return A, np.random.default_rng(seed).standard_normal(A.shape[0]), eps


CONTRACTS = (
    Contract(
        "lstsq",
        claims_in("lstsq", _claims),
        signature="f(A, b, eps, seed) -> x",
        promise="residual ≤ (1 + ε)·optimal",
        read=_read_solution,
        may_decline=barely_tall,
        arguments=_timed,
        loss=LOSS,
        tall=True,
    ),
    Contract("precise-lstsq", claims_in("precise-lstsq", _precise)),
)
