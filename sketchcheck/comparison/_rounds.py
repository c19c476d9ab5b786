"""The evidence that rounds of measurements hold against NEW, and where to measure next.

A round gives one ratio for an input. The null is that it exceeds 1 + margin at most half the time,
and the test is the e-process for a failure rate, which assumes independent rounds. Choosing inputs
by earlier rounds keeps it valid.
"""

import math
from statistics import median

import numpy as np

from sketchcheck.evidence._statements import FailsAtMost
from sketchcheck.evidence._tally import Tally
from sketchcheck.judge._origin import CostRatio
from sketchcheck.judge._outcome import Verdict
from sketchcheck.scaling._inputs import TimedInput

_PROMISING_RATE = 0.75
_ROUNDS_BEFORE_FOCUS = 4


class Series:
    """The rounds on one input. ``seconds`` is roughly what one call of each side takes."""

    def __init__(self, timed: TimedInput, seconds: float, margin: float, level: float) -> None:
        self.input, self.seconds, self._limit = timed, seconds, 1 + margin
        self._tally = Tally(FailsAtMost(abs, self._limit, 0.5), level)
        self._level = level
        self.rounds: list[tuple[float, float, float]] = []  # OLD's cost, NEW's, and the ratio

    def add(self, old: float, new: float, ratio: float) -> None:
        self.rounds.append((old, new, ratio))
        self._tally.add(np.array([[ratio]]))

    @property
    def verdict(self) -> Verdict:
        if self._tally.refuted:
            return "refuted"
        return "holds" if self._tally.settled else "inconclusive"

    @property
    def rounds_to_refute(self) -> float:
        """How many more it takes, or infinity if a refutation is not in sight. The estimate is
        hopeful after few rounds, so that each input that may be the best gets its turn."""
        rate = min((self._rounds_over + 1) / (len(self.rounds) + 1), 0.99)
        if rate < _PROMISING_RATE or len(self.rounds) < _ROUNDS_BEFORE_FOCUS:
            return math.inf
        gain = rate * math.log(2 * rate) + (1 - rate) * math.log(2 - 2 * rate)
        return (self._level - self._tally.log_evidence) / gain

    def summary(self, unit: str) -> CostRatio:
        old, new, ratio = (float(f"{median(part):.4g}") for part in zip(*self.rounds, strict=True))
        counts = len(self.rounds), self._rounds_over
        return CostRatio(self.input.name, unit, old, new, ratio, *counts, self.verdict)

    @property
    def _rounds_over(self) -> int:
        return sum(ratio > self._limit for *_, ratio in self.rounds)


def next_to_measure(every: list[Series]) -> list[Series]:
    """Those still open; or if a refutation is in sight, the one that is nearest to it."""
    if any(series.verdict == "refuted" for series in every):
        return []
    unsettled = [series for series in every if series.verdict == "inconclusive"]
    promising = [series for series in unsettled if series.rounds_to_refute < math.inf]
    by_promise = sorted(promising, key=lambda series: (series.rounds_to_refute, series.seconds))
    return by_promise[:1] or unsettled
