"""The calling convention, the laws of an answer, and the cost of a call."""

from collections.abc import Callable
from typing import Any

from sketchcheck._types import Matrix
from sketchcheck.claims._answers import OneArray
from sketchcheck.claims._contract import Contract, claims_in
from sketchcheck.claims._costs import sparse_overhead
from sketchcheck.contracts.sketch import (
    _countsketch,
    _embeddings,
    _laws,
    _matrix_product,
    _moments,
    _regression,
)
from sketchcheck.contracts.sketch._loss import LOSS
from sketchcheck.contracts.sketch.operators import _blocked, _pieces, _row_sample


def _shape_of_sketch(A: Matrix, m: int, *_: Any) -> tuple[int, int]:
    return m, A.shape[1]


_read_sketch = OneArray("SA", _shape_of_sketch)


def _sketch_cost(per_entry_of_S: float) -> Callable[..., float]:
    def cost(A: Matrix, m: int, *_: Any) -> float:
        n, d = A.shape
        passes = 0.004 * (n + m) * (d + 2)
        return float(40 + passes + per_entry_of_S * m * n * (1 + d / 60) + sparse_overhead(A))

    return cost


def _barely_a_sketch(A: Matrix, m: int, *_: Any) -> bool:
    return bool(m < 8 or m >= A.shape[0])


def _enlarges(A: Matrix, m: int, *_: Any) -> str:
    """Libraries differ on what a tall operator is: some scale it by its shorter side."""
    return "m is above n, which is no sketch" if m > A.shape[0] else ""


def _timed(A: Matrix, *_: Any) -> tuple[Matrix, int]:
    return A, 64


_SKETCH = Contract(
    "sketch",
    claims_in("sketch", _laws, _moments, _matrix_product, _embeddings, _regression),
    signature="f(A, m, seed) -> SA",
    promise="oblivious, linear, isotropic, second moments no worse than a Gaussian's",
    read=_read_sketch,
    cost=_sketch_cost(0.005),
    may_decline=_barely_a_sketch,
    excludes=_enlarges,
    arguments=_timed,
    loss=LOSS,
)

CONTRACTS = (
    _SKETCH,
    Contract(
        "countsketch",
        claims_in("countsketch", _countsketch),
        signature=_SKETCH.signature,
        promise="sketch, and one ±1 per column in a uniform row",
        read=_read_sketch,
        cost=_sketch_cost(0.0003),
        may_decline=_barely_a_sketch,
        excludes=_enlarges,
        arguments=_timed,
        loss=LOSS,
        extends=_SKETCH,
    ),
    Contract(
        "gaussian",
        claims_in("gaussian", _regression),
        read=_read_sketch,
        cost=_SKETCH.cost,
        extends=_SKETCH,
    ),
    Contract(
        "row-sample",
        claims_in("row-sample", _row_sample),
        read=_read_sketch,
        cost=_sketch_cost(0.0003),
    ),
    *(Contract(name, claims_in(name, _pieces)) for name in ("composition", "accumulator")),
    Contract("blocked", claims_in("blocked", _blocked)),
)
