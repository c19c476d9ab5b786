"""Features for the polynomial kernel ⟨x, y⟩^q."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Subject, Vacuous, claim, surveying
from sketchcheck.contracts._inputs import made
from sketchcheck.contracts.features import _cases, _estimates
from sketchcheck.evidence._statements import Always, MeanAtMost, MeanEquals


class Polynomial(_estimates.Kernel):
    unit = "/(‖x‖‖y‖)^q"

    def __init__(self, case: Case, subject: Subject) -> None:
        super().__init__(case, subject)
        points, q = self.points, self.parameter
        limits = np.finfo(np.result_type(points.X.dtype, np.float32))
        # No product of q signed sums of the coordinates exceeds this.
        if (np.sqrt(points.terms) * points.lengths).max() > (float(limits.max) / self.m) ** (1 / q):
            raise Vacuous("the features may overflow")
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


def _pose(about: str, X: Matrix, m: int, level: int) -> Case:
    return Case(about, X=X, m=m, degree=(1, 2, 3, 4)[level])


def typical() -> Iterator[Case]:
    """Where the loss is cheap to measure, and varies little."""
    for m, level in [(64, 1), (512, 2)]:
        yield _pose("gaussian", made("gaussian", 10, 60), m, level)


def _hard_means() -> Iterator[Case]:
    # A hash that two factors share makes xᵢxⱼ collide with xⱼxᵢ, which doubles K for a flat x.
    yield _pose("same-signed", made("same-signed", 4, 8), 8192, 1)
    yield _pose("gaussian", made("gaussian", 4, 5), 4096, 2)
    yield _pose("gaussian", made("gaussian", 4, 3), 4096, 3)
    yield _pose("gaussian", made("gaussian", 4, 6), 2048, 0)
    yield _pose("gaussian", made("gaussian", 4, 5, dtype="float32"), 4096, 1)
    yield _pose("gaussian", made("gaussian", 4, 5, layout="csr"), 4096, 1)
    yield _pose("the last coordinates", np.eye(3, 300, 297), 1024, 1)
    # Missing or shared signs bias only the terms that collide, so the buckets must be few.
    yield _pose("same-signed", made("same-signed", 3, 100), 64, 1)
    for m in (2, 5):
        yield _pose("flat", made("flat", 3, 32), m, 1)


def _hard_variances() -> Iterator[Case]:
    # Shared buckets with signs of their own leave no bias, but an error that m does not reduce.
    for level in (1, 2, 3):
        yield _pose("flat", made("flat", 2, 2), 1024, level)
    # On flat points, a sound map comes close to the bound.
    for m, level in [(16, 0), (32, 1), (255, 1)]:
        yield _pose("flat", made("flat", 10, 256), m, level)


_survey = surveying(partial(_cases.every_kind_and_size, _pose))
_whole = partial(_cases.whole_matrix, _pose)


@_survey
@claim(
    "poly-features/pointwise",
    contract="poly-features",
    cases=_cases.drawn(_pose, 300),
    from_matrix=_whole,
    effort=0.3,
    most_trials=2,
)
def pointwise(case: Case, subject: Subject) -> Always:
    """A point's features depend on that point and the seed alone, and not on the other rows."""
    return _estimates.point_by_point(Polynomial(case, subject))


@_survey
@claim(
    "poly-features/mean",
    contract="poly-features",
    cases=_cases.drawn(_pose, 4096),
    hard=_hard_means,
    from_matrix=_whole,
    effort=1.5,
)
def mean(case: Case, subject: Subject) -> MeanEquals:
    """E⟨z(x), z(y)⟩ = ⟨x, y⟩^q for each pair of points, where q is the degree."""
    return _estimates.unbiased(Polynomial(case, subject))


@claim(
    "poly-features/variance",
    contract="poly-features",
    cases=_cases.drawn(_pose, 300),
    hard=_hard_variances,
    from_matrix=_whole,
    effort=0.6,
)
def variance(case: Case, subject: Subject) -> MeanAtMost:
    """E(⟨z(x), z(y)⟩ − ⟨x, y⟩^q)² ≤ (3^q − 1)·(‖x‖‖y‖)^(2q)/m for each pair of points."""
    return _estimates.bounded_variance(Polynomial(case, subject))
