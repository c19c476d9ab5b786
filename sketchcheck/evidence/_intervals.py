"""Confidence sequences: the values that the statement's own bets would not have refuted.

Each function is about one entry of a statement, and ``samples`` is that entry's column.
"""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from sketchcheck._types import Array
from sketchcheck.evidence._confidence import rate_upper_bound
from sketchcheck.evidence._statements import FailsAtMost, MeanAtMost, MeanEquals, Statement

Interval = tuple[float | None, float | None]

_FARTHEST_LOG = 60.0
_GROUP = 8  # No product of so many factors overflows within the ranges that are searched.


def interval(statement: Statement, entry: int, samples: Array, level: float) -> Interval:
    """None stands for an end that the trials cannot give."""
    sample, mean = statement.sample, float(samples.mean())
    if isinstance(statement, FailsAtMost):
        failed = (samples > _pick(statement.threshold, entry)).astype(float)
        confidence = -math.expm1(-min(level, 34))  # Beyond that it rounds to 1.
        high = rate_upper_bound(int(failed.sum()), len(failed), confidence)
        return _least_mean(failed, level), high
    if isinstance(statement, MeanAtMost):
        # A rare, huge value could always raise the mean.
        return _least_mean(samples, level), None
    if not isinstance(statement, MeanEquals):
        return None, None
    variance, floor = _pick(statement.variance, entry), _pick(statement.floor, entry)
    spread = math.sqrt(variance) + 2 * floor
    if not variance:
        return mean - floor, mean + floor

    def end(side: int) -> float | None:
        def supposing(log_distance: float) -> Statement:
            centre = mean + side * spread * math.exp(log_distance)
            return MeanEquals(sample, centre, variance, floor)

        found = _crossing(lambda x: _evidence(supposing(x), samples) - level, -8, 16)
        return None if found is None else mean + side * spread * math.exp(found)

    return end(-1), end(1)


def least_rate_seen(delta: float, trials: int, level: float) -> float | None:
    """The smallest share of failures that refutes δ in so many trials."""
    factors = np.log(FailsAtMost(abs, 0.5, delta)._factors(np.array([[1.0], [0.0]])))

    def surplus(rate: float) -> float:
        return log_mean(trials * (rate * factors[0] + (1 - rate) * factors[1])) - level

    return _crossing(surplus, delta, 1)


def log_mean(log_wealth: Array) -> float:
    best = float(log_wealth.max())
    return best + math.log(np.exp(log_wealth - best).mean()) if math.isfinite(best) else best


def _least_mean(samples: Array, level: float) -> float:
    mean = float(samples.mean())
    if not 0 < mean < math.inf:
        return 0.0

    def surplus(log_ratio: float) -> float:
        return _evidence(MeanAtMost(abs, math.exp(-log_ratio)), samples / mean) - level

    found = _crossing(surplus, 0, _FARTHEST_LOG)
    return 0.0 if found is None else mean * math.exp(-found)


def _evidence(statement: Statement, samples: Array) -> float:
    factors = statement._factors(samples[:, None])
    # Logarithms are slow, so trials are first multiplied in small groups.
    grouped = len(factors) // _GROUP * _GROUP
    products = factors[:grouped].reshape(_GROUP, grouped // _GROUP, *factors.shape[1:]).prod(axis=0)
    return log_mean(np.log(products).sum(axis=0) + np.log(factors[grouped:]).sum(axis=0))


def _crossing(surplus: Callable[[float], float], start: float, end: float) -> float | None:
    """Where the evidence reaches the level, if it is below it at one end alone."""
    with suppress(ValueError), np.errstate(all="ignore"):
        # On the scale of its logarithm, the evidence is nearly linear and found in a few steps.
        return float(brentq(lambda x: math.asinh(surplus(x)), start, end, xtol=1e-4))
    return None


def _pick(parameter: ArrayLike, entry: int) -> float:
    values = np.ravel(parameter)
    return float(values[entry if values.size > 1 else 0])
