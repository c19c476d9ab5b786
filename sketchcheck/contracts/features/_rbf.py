"""Features for the Gaussian kernel exp(−gamma‖x − y‖²)."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist, pdist

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Subject, claim, surveying
from sketchcheck.contracts._inputs import made
from sketchcheck.contracts.features import _cases, _estimates
from sketchcheck.contracts.features._points import Points
from sketchcheck.evidence._statements import Always, MeanAtMost, MeanEquals


class Gaussian(_estimates.Kernel):
    def __init__(self, case: Case, subject: Subject) -> None:
        super().__init__(case, subject)
        points = self.points
        # A cosine passes on the absolute error of its angle, which is a sum of many terms.
        angles = 2 * np.pi + np.sqrt(2 * self.parameter * points.terms) * points.lengths
        self.sizes, self.rounding = np.ones(len(points)), 16 * points.u * angles

    def moments(self, rows: Array) -> tuple[Array, Array]:
        X = self.points.coordinates(rows)
        K = np.exp(-self.parameter * cdist(X, X, "sqeuclidean"))
        # Cosines and sines in pairs may round an odd m down.
        return K, (1 - K**2 + K**4 / 2) / max(self.m - self.m % 2, 1)


def _pose(about: str, X: Matrix, m: int, level: int) -> Case:
    """At level 1 a typical pair has K = 1/e, where a wrong bandwidth shows most."""
    points = Points(X)
    distances = pdist(points.coordinates(points.representatives()), "sqeuclidean")
    typical = np.median(distances[distances > 0]) if distances.any() else points.lengths[0] ** 2
    return Case(about, X=X, m=m, gamma=float(f"{(0.2, 1, 2, 10)[level] / (typical or 1):.3g}"))


def typical() -> Iterator[Case]:
    """Where the loss is cheap to measure, and varies little."""
    for m in (64, 1024):
        yield _pose("gaussian", made("gaussian", 10, 12), m, 2)


def _hard_means() -> Iterator[Case]:
    # With so many features one call resolves K to 0.007, and a hundred a bandwidth to 1%.
    yield Case("on a line", X=np.c_[[0.0, 0.5, 1, 2]], m=16384, gamma=1.0)
    yield Case("on the axes", X=np.eye(3) / 4, m=8192, gamma=8.0)
    yield _pose("gaussian", 30 * made("gaussian", 4, 5, dtype="float32"), 8192, 1)
    yield _pose("gaussian", made("gaussian", 4, 5, layout="csr"), 8192, 1)
    yield _pose("gaussian", made("gaussian", 8, 70), 1024, 1)
    # Phases that are not uniform leave a term in x + y, which is large near the origin.
    yield Case("opposite points", X=np.c_[[0.0, 0.1, -0.1, 1, -1]], m=1024, gamma=0.5)
    yield Case("far from the origin", X=np.eye(3) + 1e9, m=256, gamma=0.5)
    # A scale such as 1/√(m − 1) shows only with few features.
    for m in (2, 5, 16):
        yield _pose("gaussian", made("gaussian", 5, 3), m, 1)


def _hard_variances() -> Iterator[Case]:
    # Far apart, the pairs' errors are uncorrelated and every sound map meets the bound.
    for m in (16, 256, 2050):
        yield _pose("gaussian", made("gaussian", 10, 6), m, 3)
    yield _pose("gaussian", made("gaussian", 8, 2), 64, 1)
    yield _pose("identity", np.eye(8, 40), 63, 1)


_survey = surveying(partial(_cases.every_kind_and_size, _pose))
_whole = partial(_cases.whole_matrix, _pose)


@_survey
@claim(
    "rbf-features/pointwise",
    contract="rbf-features",
    cases=_cases.drawn(_pose, 300),
    from_matrix=_whole,
    effort=0.3,
    most_trials=2,
)
def pointwise(case: Case, subject: Subject) -> Always:
    """A point's features depend on that point and the seed alone, and not on the other rows."""
    return _estimates.point_by_point(Gaussian(case, subject))


@_survey
@claim(
    "rbf-features/mean",
    contract="rbf-features",
    cases=_cases.drawn(_pose, 4096),
    hard=_hard_means,
    from_matrix=_whole,
    effort=1.5,
)
def mean(case: Case, subject: Subject) -> MeanEquals:
    """E⟨z(x), z(y)⟩ = K = exp(−gamma‖x − y‖²) for each pair of points."""
    return _estimates.unbiased(Gaussian(case, subject))


@claim(
    "rbf-features/variance",
    contract="rbf-features",
    cases=_cases.drawn(_pose, 300),
    hard=_hard_variances,
    from_matrix=_whole,
    effort=0.6,
)
def variance(case: Case, subject: Subject) -> MeanAtMost:
    """E(⟨z(x), z(y)⟩ − K)² ≤ (1 − K² + K⁴/2)/m for each pair of points."""
    return _estimates.bounded_variance(Gaussian(case, subject))
