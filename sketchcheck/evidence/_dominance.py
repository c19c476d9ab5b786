"""One loss is stochastically no larger than another, as a statement about means.

If it is, E g(new) ≤ E g(old) for every nondecreasing g into [0, 1], so 1 + g(new) − g(old) is
nonnegative with a mean of at most 1, whether or not the two share their randomness. Each trial's
g's are fitted to the trials before it, which keeps every bet fair and spends no calls on a pilot.
"""

from collections.abc import Callable

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck._types import Array
from sketchcheck.evidence._statements import MeanAtMost

_VIEWS = ("in the mean", "in rank", "in the upper tail", "in rare large values")
_REFIT_GROWTH = 1.25


def no_worse(
    pair: Callable[[int], tuple[float, float]],
    *,
    margin: float = 0.0,
    floor: float = 0.0,
    of: str = "loss",
) -> MeanAtMost:
    """``pair(seed)`` gives (old, new), and new is stochastically at most (1 + margin) × old.

    Losses below ``floor`` are raised to it. The statement learns from its trials, so it serves
    one run of them.
    """
    if not (0 <= margin < np.inf and 0 <= floor < np.inf):
        raise InputError(f"margin and floor must be finite and at least 0, not {margin}, {floor}")
    seen: list[Array] = []
    views: Callable[[Array], Array] = _blind
    fitted_to = 0

    def sample(seed: int) -> Array:
        nonlocal views, fitted_to
        losses = np.maximum(pair(seed), floor) / (1, 1 + margin)
        if not np.isfinite(losses).all():
            return np.full(len(_VIEWS), np.nan)
        old, new = views(losses).T
        seen.append(losses)
        if len(seen) >= _REFIT_GROWTH * fitted_to:
            views, fitted_to = _fitted(np.array(seen), margin), len(seen)
        return np.asarray(1 + (new - old))

    return MeanAtMost(sample, 1.0, of=[f"1 + the rise of {of} {view}" for view in _VIEWS])


def _blind(losses: Array) -> Array:
    return np.zeros((len(_VIEWS), len(losses)))


def _fitted(seen: Array, margin: float) -> Callable[[Array], Array]:
    """Distributions can cross. The g's then take the side with the larger tail for the worse."""
    old, new = np.sort(seen, axis=0).T
    pooled = np.sort(seen, axis=None)
    upper, highest = old[len(old) * 3 // 4], old[-1]
    starts = np.array([[pooled[0]], [upper], [highest]])
    ends = np.array([[pooled[-1]], [highest], [min(2 * highest, pooled[-1])]])
    # Ranks alone would prefer rare disasters to frequent small errors.
    by_rank = np.hypot.reduce(new) * (1 + margin) >= np.hypot.reduce(old)

    def views(losses: Array) -> Array:
        with np.errstate(all="ignore"):
            slopes = np.clip((losses - starts) / (ends - starts), 0, 1)
        mean, tail, rare = np.where(ends > starts, slopes, losses > starts)
        rank = by_rank * np.searchsorted(pooled, losses) / len(pooled)
        return np.array([mean, rank, tail, rare])

    return views
