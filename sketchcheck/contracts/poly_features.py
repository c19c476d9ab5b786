"""Features for the polynomial kernel ⟨x, y⟩^q."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import (
    Always,
    Case,
    Count,
    MeanAtMost,
    MeanEquals,
    Problem,
    Subject,
    Vacuous,
    numbers,
)
from sketchcheck.contracts._inputs import (
    VARIANCE_FACTOR,
)
from sketchcheck.contracts._kernel_estimates import (
    FEATURES,
    POINTS,
    Kernel,
    as_real,
    bounded_variance,
    kernel_error,
    point_by_point,
    unbiased,
    whole_matrix,
)


def _overflows(X: Matrix, m: int, degree: int, *_: Any) -> str:
    """No product of q signed sums of a point's coordinates exceeds (d·largest)^q."""
    values = X if isinstance(X, np.ndarray) else X.data
    largest = max(abs(float(end.real)) for end in (values.min(initial=0), values.max(initial=0)))
    most = float(np.finfo(np.promote_types(X.dtype, np.float32)).max) / m
    # An entry may be stored as two halves.
    return "the features may overflow" if 2 * X.shape[1] * largest > most ** (1 / degree) else ""


class Polynomial(Kernel):
    unit = "/(‖x‖‖y‖)^q"

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        points, q = self.points, self.parameter
        limits = np.finfo(np.result_type(points.X.dtype, np.float32))
        if reason := _overflows(points.X, self.m, q):
            raise Vacuous(reason)
        self.sizes = np.where(points.lengths**q > 0, points.lengths**q, 1)
        # Each of q factors is a sum, and passes through a transform of log m stages.
        relative = 8 * q * 2**q * points.u * (np.sqrt(points.terms) + np.log2(2 * self.m))
        underflow = float(limits.tiny) * self.m / self.sizes
        vanishes = (points.lengths > 0) & (points.lengths**q == 0)
        self.rounding = relative + underflow + vanishes

    def moments(self, rows: Array) -> tuple[Array, Array]:
        lengths, q = self.points.lengths[rows], self.parameter
        directions = self.points.coordinates(rows) / np.where(lengths, lengths, 1)[:, None]
        return (directions @ directions.T) ** q, np.outer(*[lengths > 0] * 2) * (3**q - 1) / self.m


def _read_features(answer: Any, X: Matrix, m: int, *_: Any) -> Array:
    return as_real(numbers(answer, "Z", X.shape[0], m))


PROBLEM = Problem(
    X=POINTS,
    m=FEATURES,
    # The search also tries the subject's own constants, and 3^degree must stay a finite number.
    degree=Count(1, at_most=64, values=(2, 3, 4)),
    variance_factor=VARIANCE_FACTOR,
    answer=_read_features,
    returns="Z",
)

# Here the loss is cheap to measure, and varies little.
_TELLING = [Case("gaussian", n=10, d=60, m=m, degree=degree) for m, degree in [(64, 2), (512, 3)]]


def _hard_means() -> Iterator[Case]:
    # A hash that two factors share makes xᵢxⱼ collide with xⱼxᵢ, which doubles K for a flat x.
    yield Case("same-signed", n=4, d=8, m=8192)
    yield Case("gaussian", n=4, d=5, m=4096, degree=3)
    yield Case("gaussian", n=4, d=3, m=4096, degree=4)
    yield Case("gaussian", n=4, d=6, m=2048, degree=1)
    yield Case("gaussian", n=4, d=5, m=4096, dtype="float32")
    yield Case("gaussian", n=4, d=5, m=4096, layout="csr")
    yield Case("the last coordinates", X=np.eye(3, 300, 297))
    # Missing or shared signs bias only the terms that collide, so the buckets must be few.
    yield Case("same-signed", n=3, d=100, m=64)
    for m in (2, 5):
        yield Case("flat", n=3, d=32, m=m)


def _hard_variances() -> Iterator[Case]:
    # Shared buckets with signs of their own leave no bias, but an error that m does not reduce.
    for degree in (2, 3, 4):
        yield Case("flat", n=2, d=2, degree=degree)
    # On flat points, a sound map comes close to the bound.
    for m, degree in [(16, 1), (32, 2), (255, 2)]:
        yield Case("flat", n=10, d=256, m=m, degree=degree)


@PROBLEM.measure(
    "mean squared error of the kernel",
    telling=lambda: [*_TELLING, *_hard_variances(), *_hard_means()],
    from_matrix=whole_matrix,
)
def squared_error(case: Case) -> tuple[Callable[[Array], float], float]:
    return kernel_error(Polynomial(case))


_claim = partial(PROBLEM.claim, from_matrix=whole_matrix)


@_claim("pointwise", effort=0.3, breadth=0.5, most_trials=2)
def pointwise(case: Case, subject: Subject) -> Always:
    """A point's features depend on that point and the seed alone, and not on the other rows."""
    return point_by_point(Polynomial(case), subject)


@_claim("mean", tight=_hard_means, survey=[Case("gaussian", n=4, d=3, m=70_000)], effort=1.5)
def mean(case: Case, subject: Subject) -> MeanEquals:
    """E⟨z(x), z(y)⟩ = ⟨x, y⟩^q for each pair of points, where q is the degree, with a variance
    of at most (3^q − 1)·(‖x‖‖y‖)^(2q)/m times the variance factor."""
    return unbiased(Polynomial(case), subject)


@_claim("variance", tight=_hard_variances, effort=0.6, breadth=0.2)
def variance(case: Case, subject: Subject) -> MeanAtMost:
    """E(⟨z(x), z(y)⟩ − ⟨x, y⟩^q)² ≤ (3^q − 1)·(‖x‖‖y‖)^(2q)/m times the variance factor, for each
    pair of points."""
    return bounded_variance(Polynomial(case), subject)


def _cost(X: Matrix, m: int, degree: int, *_: Any) -> float:
    overhead = 0 if isinstance(X, np.ndarray) else 130
    factor = 50 + 0.012 * X.shape[0] * m + 0.01 * (X.size + X.shape[1]) + overhead
    return float(150 + degree * factor)


CONTRACTS = (
    PROBLEM.contract(
        "poly-features",
        promise="ZZᵀ estimates ⟨x, y⟩^degree without bias, and with TensorSketch's variance",
        cost=_cost,
        may_decline=lambda X, m, degree, *_: m % 2 == 1 or degree < 2 or min(X.shape) < 2,
        excludes=_overflows,
        timed={"m": 16},
    ),
)
