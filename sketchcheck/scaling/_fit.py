"""From costs on a ladder of doubling sizes to an exponent, its interval and a verdict.

A cache that overflows bends the curve by a bounded factor, while a power law goes on. So a
refutation needs both a steep exponent and a total excess that no cache explains.
"""

import math
from dataclasses import dataclass

import numpy as np

from sketchcheck._types import Array
from sketchcheck.judge._outcome import Verdict

LEAST_RUNGS = 4
MARGIN = 0.35
CACHE_FACTOR = 6.0

# The chance that one end of one interval is wrong. Nine rounds are the fewest that reach it.
_LEVEL = 2.0**-9


@dataclass(frozen=True)
class Fit:
    """``excess`` is how many times the top rung's cost is what a lower rung's would allow."""

    verdict: Verdict
    exponent: float
    low: float | None  # None after too few rounds
    high: float | None
    excess: float
    steep: bool  # whether a longer ladder might show more


def median_interval(values: Array) -> tuple[float, float]:
    """The sign test's interval, which assumes nothing of the noise but independent rounds."""
    count, ordered = len(values), np.sort(values)
    tail = np.cumsum([math.comb(count, below) / 2**count for below in range(count + 1)])
    rank = int(np.sum(tail <= _LEVEL))
    return (float(ordered[rank - 1]), float(ordered[-rank])) if rank else (-math.inf, math.inf)


def fit(costs: Array, allowed: int, *, exact: bool = False) -> Fit:
    """``costs`` has a row for each round and a column for each rung. ``exact`` ones are counts."""
    interval = (lambda values: (float(values[0]),) * 2) if exact else median_interval
    beyond = np.log2(costs) - allowed * np.arange(costs.shape[1])
    slopes = np.diff(beyond[:, -LEAST_RUNGS:])
    # The median of three doublings ignores a single step, such as a change of allocator.
    exponents = np.median(slopes, axis=1)
    middle, last = float(np.median(exponents)), float(np.median(slopes[:, -1]))
    low, high = interval(exponents)
    excesses = beyond[:, -1:] - beyond
    least_excess = max(interval(column)[0] for column in excesses.T)

    verdict: Verdict = "inconclusive"
    if low > MARGIN and least_excess > math.log2(CACHE_FACTOR):
        verdict = "refuted"
    elif high <= MARGIN and last <= 2 * MARGIN:
        verdict = "holds"
    ends = (allowed + end if math.isfinite(end) else None for end in (low, high))
    return Fit(
        verdict,
        allowed + middle,
        next(ends),
        next(ends),
        float(2 ** np.median(excesses, axis=0).max()),
        middle > MARGIN / 2 or last > MARGIN,
    )
