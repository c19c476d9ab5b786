"""Find the smallest size whose failure rate can be shown to be at most δ.

The search is a heuristic and proves nothing. Its answer is then put to an exact binomial test on
seeds that the search never saw, and only those tests spend the error budget.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import Literal

import numpy as np
from scipy.special import bdtr, betaincinv

from sketchcheck.evidence._confidence import rate_upper_bound
from sketchcheck.evidence._seeds import stream_key, trial_seeds

CONFIDENCE = 0.99

_RESOLUTION = 1.02
_MEDIAN_TRIALS = 7
# Trials of a confirmation at δ = 0.1. More of them confirm a size closer to the true smallest.
_FEWEST_TRIALS, _MOST_TRIALS = 80, 1000
_WORK_OF_CONFIRMATION = 1e10
_TRIALS_TO_GIVE_UP = 20
_CHANCE_TO_CONFIRM = 0.8


@dataclass(frozen=True)
class Evidence:
    """What the last confirmation showed.

    ``confirmed``: the failure rate is at most ``rate_bound``, which is at most δ. ``fails``: even
    at the largest size it is at least ``rate_bound``, which is above δ. ``undecided``: at the
    largest size neither could be shown.
    """

    verdict: Literal["confirmed", "fails", "undecided"]
    size: int
    trials: int
    failures: int
    rate_bound: float | None
    error: float  # the (1 − δ)-quantile of the trials' errors


class Search:
    """``trial(m, seed)`` gives the error of one sketch, at a cost of about ``work(m)``."""

    def __init__(
        self,
        trial: Callable[[int, int], float],
        work: Callable[[int], float],
        eps: float,
        delta: float,
        key: str,
        announce: Callable[[str], None] = lambda stage: None,
    ) -> None:
        self._trial, self._work, self._announce = trial, work, announce
        self._eps, self._delta, self._key = eps, delta, key
        self._runs = count()
        self.errors: dict[int, list[float]] = defaultdict(list)

    def run(self, smallest: int, largest: int) -> Evidence:
        """Confirm a size in this range, or say what is known of the largest."""
        size = _first_passing(self._mostly_serves, smallest, largest, growth=2)
        growth, attempt = _RESOLUTION, 1
        while True:
            size = _first_passing(self._is_promising, size, largest, growth)
            evidence = self._confirm(size, attempt)
            if evidence.verdict == "confirmed" or size == largest:
                return evidence
            growth, attempt = min(growth**2, 2), attempt + 1
            size = _grown(size, growth, largest)

    def _mostly_serves(self, m: int) -> bool:
        """A rough test that errs towards small sizes, from which the search then climbs."""
        return self._screen(m, _MEDIAN_TRIALS, int(_MEDIAN_TRIALS * (1 + self._delta) / 2))

    def _is_promising(self, m: int) -> bool:
        trials, allowed = self._plan(m, _level(1))
        safe_rate = betaincinv(allowed + 1, trials - allowed, 1 - _CHANCE_TO_CONFIRM)
        return self._screen(m, trials // 2, int(trials // 2 * safe_rate))

    def _screen(self, m: int, trials: int, allowed: int) -> bool:
        self._announce(f"trying {m:,} rows")
        _, failures = self._sample(
            m, lambda done, failed: failed > allowed or done - failed >= trials - allowed
        )
        return failures <= allowed

    def _confirm(self, m: int, attempt: int) -> Evidence:
        self._announce(f"confirming {m:,} rows")
        level = _level(attempt)
        trials, allowed = self._plan(m, level)
        errors, failures = self._sample(
            m,
            lambda done, failed: (
                done == trials or (failed > allowed and done >= _TRIALS_TO_GIVE_UP)
            ),
        )
        error = float(np.quantile(errors, 1 - self._delta, method="inverted_cdf"))
        if failures <= allowed:  # Clopper–Pearson: all of the planned trials ran
            upper = float(betaincinv(failures + 1, trials - failures, 1 - level))
            return Evidence("confirmed", m, trials, failures, upper, error)
        # These trials were cut short, which calls for a bound that holds at any stopping time.
        lower = 1 - rate_upper_bound(len(errors) - failures, len(errors), 1 - level)
        if lower > self._delta:
            return Evidence("fails", m, len(errors), failures, lower, error)
        return Evidence("undecided", m, len(errors), failures, None, error)

    def _plan(self, m: int, level: float) -> tuple[int, int]:
        """The trials to run, and the most failures that still rule out a rate above δ."""
        affordable = min(max(_WORK_OF_CONFIRMATION / self._work(m), _FEWEST_TRIALS), _MOST_TRIALS)
        needed = math.log(level) / math.log1p(-self._delta) + 1
        trials = math.ceil(max(affordable * max(0.1 / self._delta, 1), needed))
        chances = bdtr(np.arange(trials), trials, self._delta)
        return trials, int(np.count_nonzero(chances <= level)) - 1

    def _sample(self, m: int, enough: Callable[[int, int], bool]) -> tuple[list[float], int]:
        """The errors on a new stream of seeds, and how many of them exceed ε."""
        seeds = trial_seeds(stream_key(self._key, next(self._runs)))
        errors: list[float] = []
        failures = 0
        while not enough(len(errors), failures):
            error = self._trial(m, next(seeds))
            errors.append(math.inf if math.isnan(error) else error)
            failures += errors[-1] > self._eps
        self.errors[m] += errors
        return errors, failures


def _level(attempt: int) -> float:
    """These add up to 1 − CONFIDENCE over any number of attempts."""
    return (1 - CONFIDENCE) / (attempt * (attempt + 1))


def _grown(size: int, growth: float, largest: int) -> int:
    return min(largest, max(size + 1, int(size * growth)))


def _first_passing(passes: Callable[[int], bool], start: int, largest: int, growth: float) -> int:
    """Climb in widening steps and bisect the last one. Gives ``largest`` if nothing less passes."""
    low, high = start - 1, start
    while not passes(high):
        if high == largest:
            return largest
        low, high = high, _grown(high, growth, largest)
        growth = min(growth**2, 2)
    while high > max(low + 1, low * _RESOLUTION):
        middle = (low + high) // 2
        low, high = (low, middle) if passes(middle) else (middle, high)
    return high
