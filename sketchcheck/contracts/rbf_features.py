"""Features for the Gaussian kernel exp(−gamma‖x − y‖²)."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist, pdist

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import (
    Always,
    Case,
    MeanAtMost,
    MeanEquals,
    Problem,
    Real,
    Subject,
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
from sketchcheck.contracts._points import PointSet


class Gaussian(Kernel):
    def __init__(self, case: Case) -> None:
        super().__init__(case)
        points = self.points
        # A cosine passes on the absolute error of its angle, which is a sum of many terms.
        angles = 2 * np.pi + np.sqrt(2 * self.parameter * points.terms) * points.lengths
        self.sizes, self.rounding = np.ones(len(points)), 16 * points.u * angles

    def moments(self, rows: Array) -> tuple[Array, Array]:
        X = self.points.coordinates(rows)
        K = np.exp(-self.parameter * cdist(X, X, "sqeuclidean"))
        # Cosines and sines in pairs may round an odd m down.
        return K, (1 - K**2 + K**4 / 2) / max(self.m - self.m % 2, 1)


def _usual_gamma(X: Matrix) -> float:
    """A typical pair then has K = 1/e, where a wrong bandwidth shows most."""
    points = PointSet(X)
    distances = pdist(points.coordinates(points.representatives()), "sqeuclidean")
    typical = np.median(distances[distances > 0]) if distances.any() else 0
    # Between points that differ by rounding alone, no kernel could be computed.
    least = (1e-6 * points.lengths.max()) ** 2
    return float(1 / (typical if typical > least else points.lengths.max() ** 2 or 1))


def _read_features(answer: Any, X: Matrix, m: int, *_: Any) -> Array:
    """Cosines and sines in pairs may round an odd m either way."""
    Z = numbers(answer, "Z", X.shape[0], None)
    if abs(Z.shape[1] - m) > m % 2:
        raise ValueError(f"Z has shape {Z.shape}, not {(X.shape[0], m)}")
    return as_real(Z)


PROBLEM = Problem(
    X=POINTS,
    m=FEATURES,
    gamma=Real(1, 0.2, 2, 10, unit=_usual_gamma),
    variance_factor=VARIANCE_FACTOR,
    answer=_read_features,
    returns="Z",
)

# Here the loss is cheap to measure, and varies little.
_TELLING = [Case("gaussian", n=10, d=12, m=m, gamma=0.1) for m in (64, 1024)]


def _hard_means() -> Iterator[Case]:
    # With so many features one call resolves K to 0.007, and a hundred a bandwidth to 1%.
    yield Case("on a line", X=np.c_[[0.0, 0.5, 1, 2]], m=16384, gamma=1.0)
    yield Case("on the axes", X=np.eye(3) / 4, m=8192, gamma=8.0)
    yield Case("gaussian", n=4, d=5, m=8192, dtype="float32", scale=30)
    yield Case("gaussian", n=4, d=5, m=8192, layout="csr")
    yield Case("gaussian", n=8, d=70)
    # Phases that are not uniform leave a term in x + y, which is large near the origin.
    yield Case("opposite points", X=np.c_[[0.0, 0.1, -0.1, 1, -1]], gamma=0.5)
    yield Case("far from the origin", X=np.eye(3) + 1e9, m=256, gamma=0.5)
    # A scale such as 1/√(m − 1) shows only with few features.
    for m in (2, 5, 16):
        yield Case("gaussian", n=5, d=3, m=m)


def _hard_variances() -> Iterator[Case]:
    # Far apart, the pairs' errors are uncorrelated and every sound map meets the bound.
    for m in (16, 256, 2050):
        yield Case("gaussian", n=10, d=6, m=m, gamma=1.2)
    yield Case("gaussian", n=8, d=2, m=64)
    yield Case("identity", n=8, d=40, m=63)


@PROBLEM.measure(
    "mean squared error of the kernel",
    telling=lambda: [*_TELLING, *_hard_variances(), *_hard_means()],
    from_matrix=whole_matrix,
)
def squared_error(case: Case) -> tuple[Callable[[Array], float], float]:
    return kernel_error(Gaussian(case))


_claim = partial(PROBLEM.claim, from_matrix=whole_matrix)


@_claim("pointwise", effort=0.3, breadth=0.5, most_trials=2)
def pointwise(case: Case, subject: Subject) -> Always:
    """A point's features depend on that point and the seed alone, and not on the other rows."""
    return point_by_point(Gaussian(case), subject)


@_claim("mean", tight=_hard_means, survey=[Case("gaussian", n=4, d=3, m=70_000)], effort=1.5)
def mean(case: Case, subject: Subject) -> MeanEquals:
    """E⟨z(x), z(y)⟩ = K = exp(−gamma‖x − y‖²) for each pair of points, with a variance of at
    most (1 − K² + K⁴/2)/m times the variance factor."""
    return unbiased(Gaussian(case), subject)


@_claim("variance", tight=_hard_variances, effort=0.6, breadth=0.2)
def variance(case: Case, subject: Subject) -> MeanAtMost:
    """E(⟨z(x), z(y)⟩ − K)² ≤ (1 − K² + K⁴/2)/m times the variance factor, for each pair."""
    return bounded_variance(Gaussian(case), subject)


def _cost(X: Matrix, m: int, *_: Any) -> float:
    (n, d), overhead = X.shape, 0 if isinstance(X, np.ndarray) else 130
    return float(200 + m * (0.02 * n + 0.006 * d) + m * X.size / 15000 + overhead)


CONTRACTS = (
    PROBLEM.contract(
        "rbf-features",
        promise="ZZᵀ estimates exp(−gamma‖x − y‖²) without bias, and with a variance ≤ 1/m",
        cost=_cost,
        may_decline=lambda X, m, *_: m % 2 == 1 or min(X.shape) < 2,
        timed={"m": 16, "gamma": 1.0},
    ),
)
