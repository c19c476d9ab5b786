"""What is claimed of the features of any kernel, given the kernel's values and variances."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import (
    Always,
    Case,
    Count,
    General,
    MeanAtMost,
    MeanEquals,
    Subject,
    Vacuous,
)
from sketchcheck.contracts._inputs import REALS
from sketchcheck.contracts._oracles import (
    variance_factor,
)
from sketchcheck.contracts._points import PointSet

_COARSEST_ROUNDING = 0.05
_MOST_ENTRIES = 1 << 23

POINTS = General(rows=(1, 10), columns=(1, 40), typical=(6, 9), dtypes=REALS)
FEATURES = Count(2, values=(1024, 16, 33, 255, 1023, 4096))


def whole_matrix(X: Matrix) -> Iterator[Case]:
    m = 2 ** int(np.log2(np.clip(_MOST_ENTRIES / sum(X.shape) / 4, 16, 4096)))
    yield Case("all rows as points", X=X, m=m)


def as_real(Z: Array) -> Array:
    """Complex features estimate the kernel by the real part of ZZᴴ."""
    return np.hstack([Z.real, Z.imag]) if np.iscomplexobj(Z) else Z


class Kernel(ABC):
    """A kernel on the points of a case, divided by √(K(x, x)·K(y, y)).

    ``sizes`` holds each √K(x, x), or 1 where that is zero, and ``rounding`` the error that a
    stable method may leave in z(x)/size.
    """

    sizes: Array
    rounding: Array
    unit = ""  # how a report shows the division

    def __init__(self, case: Case) -> None:
        X, self.m, self.parameter, *_ = case
        if X.dtype.kind == "c":
            raise Vacuous("the kernel is defined for real points")
        self.points, self.variance_factor = PointSet(X), variance_factor(case)

    @abstractmethod
    def moments(self, rows: Array) -> tuple[Array, Array]:
        """The mean and the largest variance of each inner product among these rows."""

    def features(self, subject: Subject, seed: int, rows: Array | None = None) -> Array:
        """z(x)/size, from a call on all points, or on these alone."""
        X = self.points.X if rows is None else self.points.subset(rows)
        sizes = self.sizes if rows is None else self.sizes[rows]
        return np.asarray(subject(X, self.m, self.parameter, seed) / sizes[:, None])

    def require_resolved(self) -> None:
        if self.rounding.min() > _COARSEST_ROUNDING:
            raise Vacuous("rounding drowns the kernel")


@dataclass(frozen=True)
class _Pairs:
    estimate: Callable[[int], Array]
    mean: Array
    variance: Array
    floor: Array
    names: list[str]


def _watched_pairs(kernel: Kernel, subject: Subject) -> _Pairs:
    """All pairs of a few points. Among many, one fixed seed picks the likeliest victims too."""
    kernel.require_resolved()
    rows = kernel.points.representatives()
    if len(rows) < len(kernel.points):
        Z = kernel.features(subject, 0)
        telling = (kernel.rounding <= _COARSEST_ROUNDING) & (kernel.points.lengths > 0)
        squares = np.where(telling, np.einsum("ij,ij->i", Z, Z), 1)
        rows = np.union1d(rows, [squares.argmin(), squares.argmax()])
    left, right = np.triu_indices(len(rows))
    mean, variance = (moment[left, right] for moment in kernel.moments(rows))
    errors = kernel.rounding[rows]

    def estimate(seed: int) -> Array:
        Z = kernel.features(subject, seed)[rows]
        return np.asarray((Z @ Z.T)[left, right])

    floor = errors[left] + errors[right] + errors[left] * errors[right]
    names = [f"⟨z(x{i}), z(x{j})⟩{kernel.unit}" for i, j in np.c_[rows[left], rows[right]]]
    return _Pairs(estimate, mean, kernel.variance_factor * variance, floor, names)


def unbiased(kernel: Kernel, subject: Subject) -> MeanEquals:
    pairs = _watched_pairs(kernel, subject)
    return MeanEquals(pairs.estimate, pairs.mean, pairs.variance, pairs.floor, of=pairs.names)


def bounded_variance(kernel: Kernel, subject: Subject) -> MeanAtMost:
    """Each pair on its own, and their average, which shows a small fault sooner."""
    pairs = _watched_pairs(kernel, subject)
    allowed = np.sqrt(pairs.variance) + pairs.floor

    def ratios(seed: int) -> Array:
        each = ((pairs.estimate(seed) - pairs.mean) / allowed) ** 2
        return np.append(each, each.mean())

    names = [f"squared error of {name} over its bound" for name in [*pairs.names, "all pairs"]]
    return MeanAtMost(ratios, 1, of=names)


def point_by_point(kernel: Kernel, subject: Subject) -> Always:
    kernel.require_resolved()
    n = len(kernel.points)
    moved, few = np.roll(np.arange(n), max(1, n // 3)), np.unique([0, n // 2, n - 1])[-2:]

    def change(seed: int) -> list[float]:
        Z = kernel.features(subject, seed)
        return [
            np.max(
                np.linalg.norm(kernel.features(subject, seed, rows) - Z[rows], axis=1)
                / allowed[rows]
            )
            for rows in (moved, few)
        ]

    allowed = 2 * kernel.rounding
    ways = "the rows move", "most rows are left out"
    return Always(change, 1, of=[f"change in z(x) over rounding, when {way}" for way in ways])


def kernel_error(kernel: Kernel) -> tuple[Callable[[Array], float], float]:
    """A mean over pairs that the input alone picks."""
    kernel.require_resolved()
    rows = kernel.points.representatives()
    exact = kernel.moments(rows)[0]

    def error(Z: Array) -> float:
        Z = Z[rows] / kernel.sizes[rows, None]
        return float(np.mean((Z @ Z.T - exact) ** 2))

    # Rounding moves each difference, which is seldom above 1, by twice a feature's share.
    return error, float(np.mean(4 * kernel.rounding[rows]))
