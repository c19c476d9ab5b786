"""One loss is stochastically no larger than another, as a bet against it.

If it is, E g(new) ≤ E g(old) for every nondecreasing g into [0, 1], so 1 + λ(g(new) − g(old)) has
a mean of at most 1, whether or not the two share their randomness. Each trial's g's are fitted to
the trials before it, which keeps every bet fair and spends no calls on a pilot.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from sketchcheck._checks import InputError
from sketchcheck._types import Array
from sketchcheck.evidence._intervals import Interval, log_mean
from sketchcheck.evidence._statements import _STAKES, Statement

CONFIDENCE = 0.999

_VIEWS = 4  # the mean, the rank, the upper tail, and rare large values
_REFIT_GROWTH = 1.25
_FAILED = 1e300  # stands for an infinite loss, since samples must be finite

Views = Callable[[Array], Array]


@dataclass(frozen=True)
class NoWorse(Statement):
    """Make one with :func:`no_worse`. A sample is g(new) − g(old) for each g, then old and new."""

    kind = "no worse"

    margin: float
    floor: float
    ignore_below: float
    sides: tuple[str, ...] = ()
    # Gets the ratio of the means before a refutation stands, and may raise to set the case aside.
    second_look: Callable[[float], None] = lambda ratio: None

    def _factors(self, values: Array) -> Array:
        return np.asarray(1 + _STAKES * values[:, None, :_VIEWS])

    def _closeness_to_bound(self, values: Array) -> Array:
        return np.array([_ratio_of_means(values) / (1 + self.margin)])

    def _reading(self, values: Array) -> tuple[ArrayLike, ArrayLike, ArrayLike]:
        return _ratio_of_means(values), 1 + self.margin, max(self.floor, self.ignore_below)

    def losses(self, values: Array) -> Array:
        """Those of old, and those of new."""
        return np.where(values[:, _VIEWS:] < _FAILED, values[:, _VIEWS:], np.inf).T

    def was_always_worse(self, values: Array) -> bool:
        old, new = self._compared(values[:, _VIEWS:]).T
        return bool((new > old).all())

    def interval(self, values: Array) -> Interval:
        """Student's, for the ratio of means. It is approximate, and no verdict rests on it."""
        pairs = _answered(values)
        if len(pairs) < 8 or pairs.min() <= 0:
            return None, None
        old, new = (pairs / pairs.mean(axis=0)).T
        error = (new - old).std(ddof=1) / math.sqrt(len(pairs))
        factor = math.exp(error * stdtrit(len(pairs) - 1, (1 + CONFIDENCE) / 2))
        return _ratio_of_means(values) / factor, _ratio_of_means(values) * factor

    def rough_resolution(self, values: Array) -> float:
        """In the order of ``least_rise_seen``, and far cheaper."""
        pairs, (low, high) = _answered(values), self.interval(values)
        if not (low and high and np.ptp(pairs, axis=0).all()):
            return math.inf  # Both may lie far below the floor.
        return math.log(high / low) + float(np.std(pairs / pairs.mean(axis=0))) * 20 / len(pairs)

    def least_rise_seen(self, values: Array, level: float) -> float | None:
        """The least share by which new, scaled to exceed old in the mean, would have refuted."""
        if self.rough_resolution(values) == math.inf:
            return None
        even = _answered(values) / (1, _ratio_of_means(values))

        def refutes(rise: float) -> bool:
            rises = _all_rises(self._compared(even * (1, 1 + rise)), self.margin)
            return log_mean(np.log(self._factors(rises)).sum(axis=0)) >= level

        ladder = self.margin + 0.01 * 1.25 ** np.arange(40)
        position = bisect_left(ladder, True, key=refutes)
        return float(ladder[position]) if position < len(ladder) else None

    def _compared(self, pairs: Array) -> Array:
        """New may be larger by rounding, and then by the margin."""
        lowered = _raised(pairs - (0, self.floor), self.floor, self.ignore_below, pairs)
        allowed = np.where(
            lowered < 0, lowered * (1, 1 + self.margin), lowered / (1, 1 + self.margin)
        )
        return np.where(pairs < _FAILED, allowed, _FAILED)


def no_worse(
    pair: Callable[[int], tuple[float, float]],
    *,
    margin: float = 0.0,
    floor: float = 0.0,
    ignore_below: float = 0.0,
    of: str = "loss",
    sides: tuple[str, str] | tuple[()] = (),
) -> NoWorse:
    """``pair(seed)`` gives (old, new), and new is stochastically at most (1 + margin) × old.

    The statement learns from its trials, so it serves one run of them.

    Parameters
    ----------
    pair : callable
        Infinity is the largest loss. A loss may be negative, as a logarithm is.
    margin : float
        The share of its size by which the loss may grow.
    floor : float
        What rounding may add to a loss. Losses that are no larger in size count as equal.
    ignore_below : float
        If given, all losses below it count as equal.
    of : str
        The loss's name in reports.
    sides : (str, str), optional
        The names of old and new in reports.

    Examples
    --------
    >>> from sketchcheck.claims import no_worse
    >>> statement = no_worse(lambda seed: (seed % 7, seed % 5), of="the remainder")
    """
    for name, value in {"margin": margin, "floor": floor, "ignore_below": ignore_below}.items():
        if not 0 <= value < math.inf:
            raise InputError(f"{name} must be finite and at least 0, not {value!r}")
    seen: list[Array] = []
    views: Views = _blind
    refit_at = 1

    def sample(seed: int) -> Array:
        nonlocal views, refit_at
        given = np.clip(pair(seed), -_FAILED, _FAILED)
        losses = _raised(given, floor, ignore_below, given)
        seen.append(statement._compared(losses))
        old, new = views(seen[-1]).T
        if len(seen) == refit_at:
            views, refit_at = _fitted(np.array(seen), margin), math.ceil(_REFIT_GROWTH * refit_at)
        return np.concatenate([new - old, losses])

    statement = NoWorse(sample, margin, floor, ignore_below, sides, of=[of] * _VIEWS)
    return statement


def _raised(losses: Array, floor: float, ignore_below: float, before: Array) -> Array:
    """To the least that counts, but for those that were negative beyond rounding ``before``."""
    raised = np.maximum(losses, max(floor, ignore_below, 1 / _FAILED))
    return raised if ignore_below else np.where(before < -floor, losses, raised)


def _answered(values: Array) -> Array:
    pairs = values[:, _VIEWS:]
    return np.asarray(pairs[(pairs < _FAILED).all(axis=1)])


def _ratio_of_means(values: Array) -> float:
    old, new = _answered(values).sum(axis=0).tolist()
    if min(old, new) < 0:  # The rise as a share of old's size, plus 1, means the same.
        old, new = abs(old), new - old + abs(old)
    return float(min(max(new / old, 1e-100), 1e100)) if old else 1.0


def _all_rises(compared: Array, margin: float) -> Array:
    """The samples of a whole run at once."""
    rises, start = np.zeros((len(compared), _VIEWS)), 1
    while start < len(compared):
        end = math.ceil(_REFIT_GROWTH * start)
        views, (old, new) = _fitted(compared[:start], margin), compared[start:end].T
        rises[start:end], start = (views(new) - views(old)).T, end
    return rises


def _blind(losses: Array) -> Array:
    return np.zeros((_VIEWS, len(losses)))


def _fitted(seen: Array, margin: float) -> Views:
    """Distributions can cross. The g's then take the side with the larger tail for the worse."""
    seen = seen[(seen < _FAILED).all(axis=1)]
    if not len(seen):
        return lambda losses: np.tile(losses >= _FAILED, (_VIEWS, 1)).astype(float)
    old, new = np.sort(seen, axis=0).T
    pooled = np.sort(seen, axis=None)
    upper, highest = old[len(old) * 3 // 4], old[-1]
    starts = np.array([[pooled[0]], [upper], [highest]])
    ends = np.array([[pooled[-1]], [highest], [min(highest + abs(highest), pooled[-1])]])
    # Ranks alone would prefer rare disasters to frequent small errors.
    least = min(pooled[0], 0)
    by_rank = np.hypot.reduce(new - least) * (1 + margin) >= np.hypot.reduce(old - least)

    def views(losses: Array) -> Array:
        with np.errstate(all="ignore"):
            slopes = np.clip((losses - starts) / (ends - starts), 0, 1)
        mean, tail, rare = np.where(ends > starts, slopes, losses > starts)
        rank = by_rank * np.searchsorted(pooled, losses) / len(pooled)
        return np.array([mean, rank, tail, rare])

    return views
