"""The four things a claim can say about a random quantity, each as a bet against it.

If a statement is true, every factor below has expectation at most 1. Their running product is
then a nonnegative supermartingale, and by Ville's inequality it ever reaches 1/α with
probability at most α.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from sketchcheck._checks import InputError, fraction
from sketchcheck._types import Array

# Bold stakes expose gross faults in a few trials, timid ones small faults in the long run.
_STAKES = np.array([15 / 16, 3 / 4, *0.5 ** np.arange(1, 10)])[:, None]
# For each stake s, the coefficients of 1 − s + sx, and of (1 + sx + (sx)²/2)/(1 + s²/2).
_ON_A_MEAN = np.hstack([1 - _STAKES, _STAKES]).T
_ON_TWO_MOMENTS = (_STAKES ** np.arange(3) / [1, 1, 2] / (1 + _STAKES**2 / 2)).T


@dataclass(frozen=True)
class Statement(ABC):
    """``sample(seed)`` gives a number, or a vector of numbers that must each comply.

    ``of`` names the quantity for reports: one name, or one for each entry of the vector.
    Below, ``values`` has a row for each trial and a column for each entry.

    Examples
    --------
    >>> from sketchcheck.claims import Always, Statement
    >>> isinstance(Always(lambda seed: 0, 1), Statement)
    True
    """

    kind: ClassVar[str]

    sample: Callable[[int], ArrayLike]
    _: KW_ONLY
    of: str | Sequence[str] = "value"

    @abstractmethod
    def _factors(self, values: Array) -> Array:
        """What each trial multiplies each bet by: trials × stakes × entries."""

    @abstractmethod
    def _closeness_to_bound(self, values: Array) -> Array:
        """How close each entry is to failing; it steers the search and picks what to report."""

    @abstractmethod
    def _reading(self, values: Array) -> tuple[ArrayLike, ArrayLike, ArrayLike]:
        """For each entry: the measured figure, its bound, and the line to plot samples against."""


@dataclass(frozen=True)
class MeanAtMost(Statement):
    """E[sample] ≤ ``bound`` + ``floor``, for a sample that is never negative.

    ``floor`` allows for rounding. A bound of zero is tested as ``Always(sample, floor)``.

    Examples
    --------
    >>> from sketchcheck.claims import MeanAtMost
    >>> statement = MeanAtMost(lambda seed: seed % 2, 0.5, of="the last bit")
    """

    kind = "mean at most"

    bound: ArrayLike
    floor: ArrayLike = 0.0

    def __post_init__(self) -> None:
        _require_finite(bound=self.bound, floor=self.floor, nonnegative=True)

    def _factors(self, values: Array) -> Array:
        if (values + np.asarray(self.floor)).min() < 0:
            raise InputError(f"MeanAtMost needs samples of at least 0, not {values.min()}")
        bets = _mean_bet(_ratio(np.maximum(values, 0), self._limit))
        if _has_no_zero(self.bound):
            return bets
        return np.where(np.equal(self.bound, 0), _certain(values > np.asarray(self.floor)), bets)

    def _closeness_to_bound(self, values: Array) -> Array:
        return _ratio(values.mean(axis=0), self._limit)

    def _reading(self, values: Array) -> tuple[ArrayLike, ArrayLike, ArrayLike]:
        return values.mean(axis=0), self._limit, self._limit

    @cached_property
    def _limit(self) -> ArrayLike:
        return np.add(self.bound, self.floor)


@dataclass(frozen=True)
class MeanEquals(Statement):
    """E[sample] = ``mean`` ± ``floor``, with a variance of at most ``variance``.

    The variance is part of the statement: a sample that exceeds it can be refuted too.

    Examples
    --------
    >>> from sketchcheck.claims import MeanEquals
    >>> statement = MeanEquals(lambda seed: seed % 2, mean=0.5, variance=0.25)
    """

    kind = "mean equals"

    mean: ArrayLike
    variance: ArrayLike
    floor: ArrayLike = 0.0

    def __post_init__(self) -> None:
        _require_finite(mean=self.mean)
        _require_finite(variance=self.variance, floor=self.floor, nonnegative=True)

    def _factors(self, values: Array) -> Array:
        gap = values - np.asarray(self.mean)
        sides = _ratio(np.array([gap, -gap]) - np.asarray(self.floor), self._spread)
        bets = _two_moment_bet(sides.transpose(1, 2, 0))
        if _has_no_zero(self.variance):
            return bets
        return np.where(np.equal(self.variance, 0), _certain(abs(gap) > self.floor), bets)

    def _closeness_to_bound(self, values: Array) -> Array:
        gap = abs(values.mean(axis=0) - np.asarray(self.mean))
        return _ratio(gap * np.sqrt(len(values)), self._spread)

    def _reading(self, values: Array) -> tuple[ArrayLike, ArrayLike, ArrayLike]:
        return values.mean(axis=0), self.mean, self.mean

    @cached_property
    def _spread(self) -> Any:
        # Rounding moves the sample by one floor, and the centre is moved by another.
        return np.sqrt(self.variance) + np.multiply(2, self.floor)


@dataclass(frozen=True)
class FailsAtMost(Statement):
    """Pr[sample > ``threshold``] ≤ ``delta``.

    Examples
    --------
    >>> from sketchcheck.claims import FailsAtMost
    >>> statement = FailsAtMost(lambda seed: seed % 100, threshold=89, delta=0.1)
    """

    kind = "failure rate"

    threshold: ArrayLike
    delta: float

    def __post_init__(self) -> None:
        _require_finite(threshold=self.threshold)
        fraction("delta", self.delta)

    def _factors(self, values: Array) -> Array:
        return _mean_bet(self._failed(values) / self.delta)

    def _closeness_to_bound(self, values: Array) -> Array:
        # With no failure yet, the nearest miss still tells hard cases from easy ones.
        nearest = np.minimum(_ratio(values.max(axis=0), self.threshold), 1)
        return np.asarray(self._failed(values).mean(axis=0) / self.delta + nearest)

    def _reading(self, values: Array) -> tuple[ArrayLike, ArrayLike, ArrayLike]:
        return self._failed(values).mean(axis=0), self.delta, self.threshold

    def _failed(self, values: Array) -> Array:
        return values > np.asarray(self.threshold)


@dataclass(frozen=True)
class Always(Statement):
    """sample ≤ ``bound`` for every seed. The bound includes the allowance for rounding.

    Examples
    --------
    >>> from sketchcheck.claims import Always
    >>> statement = Always(lambda seed: seed % 100, 99)
    """

    kind = "always"

    bound: ArrayLike

    def __post_init__(self) -> None:
        _require_finite(bound=self.bound)

    def _factors(self, values: Array) -> Array:
        return _certain(values > np.asarray(self.bound))

    def _closeness_to_bound(self, values: Array) -> Array:
        return _ratio(values.max(axis=0), self.bound)

    def _reading(self, values: Array) -> tuple[ArrayLike, ArrayLike, ArrayLike]:
        return values.max(axis=0), self.bound, self.bound


def _mean_bet(ratios: Array) -> Array:
    """Fair or worse whenever the ratios, which are never negative, have a mean of at most 1."""
    return _polynomials(_ON_A_MEAN, ratios).mT


def _two_moment_bet(z: Array) -> Array:
    """Fair or worse whenever E z ≤ 0 and E z² ≤ 1, and positive for every z. The last axis of
    ``z`` holds the two sides of an entry, and each side is bet on."""
    return _polynomials(_ON_TWO_MOMENTS, z).reshape(*z.shape[:2], -1).mT


def _polynomials(coefficients: Array, x: Array) -> Array:
    """Each column's value at each x, along a new last axis. Broadcasting is slow on few entries."""
    powers = np.empty((len(coefficients), x.size))
    powers[0], powers[1] = 1, x.ravel()
    np.square(powers[1], out=powers[2:])
    return np.asarray(powers.T.dot(coefficients)).reshape(*x.shape, -1)


def _has_no_zero(parameter: ArrayLike) -> bool:
    return bool(parameter if isinstance(parameter, int | float) else np.all(parameter))


def _certain(violated: Array) -> Array:
    return np.where(violated, np.inf, 1.0)[:, None]


def _ratio(top: Array, bottom: ArrayLike) -> Array:
    """A quotient that stays finite, also when squared."""
    if isinstance(bottom, int | float):
        size: Any = max(abs(float(bottom)), 1e-300)
        limit = 1e100 * size
    else:
        size = np.maximum(np.abs(bottom), 1e-300)
        with np.errstate(over="ignore"):
            limit = 1e100 * size
    return np.asarray(np.minimum(np.maximum(top, -limit), limit) / size)


def _require_finite(*, nonnegative: bool = False, **parameters: ArrayLike) -> None:
    for name, value in parameters.items():
        if isinstance(value, int | float) and 0 <= value < np.inf:
            continue
        if not np.isfinite(value).all() or (nonnegative and np.less(value, 0).any()):
            wanted = "finite and at least 0" if nonnegative else "finite"
            raise InputError(f"{name} must be {wanted}, not {value!r}")
