"""The evidence that rounds of measurements hold against NEW, and where to measure next.

A round gives one ratio for an input. The null is that it exceeds 1 + margin at most half the time,
and the test is the e-process for a failure rate, which assumes independent rounds. Choosing inputs
by earlier rounds keeps it valid.
"""

import math
from collections.abc import Callable
from statistics import median

import numpy as np

from sketchcheck.evidence._statements import FailsAtMost
from sketchcheck.evidence._tally import Tally
from sketchcheck.judge._origin import CostRatio
from sketchcheck.judge._outcome import Verdict
from sketchcheck.scaling._inputs import TimedInput

_PROMISING_RATE = 0.75
_ROUNDS_BEFORE_FOCUS = 3

# All in seconds of both sides together.
_START = 1.0  # of a round's processes, roughly
_TURN = 0.008  # within which a quick call is repeated
_QUIET_ROUND = 0.15  # in which every turn falls on the same side of the limit
_LONGEST_ROUND = 2.5

_MOST_REPEATS = 4
_LEAST_LEAD, _MOST_LEAD = 3, 9
_MOST_TURNS = 121


class Series:
    """The rounds on one input. ``seconds`` is roughly what one call of each side takes."""

    def __init__(self, timed: TimedInput, seconds: float, margin: float, level: float) -> None:
        self.input, self.seconds, self._limit = timed, seconds, 1 + margin
        self._tally = Tally(FailsAtMost(abs, self._limit, 0.5), level)
        self._level = level
        self._turns = 0
        self.rounds: list[tuple[float, float, float]] = []  # OLD's cost, NEW's, and the ratio

    def add(self, old: float, new: float, ratio: float) -> None:
        self.rounds.append((old, new, ratio))
        self._tally.add(np.array([[ratio]]))

    @property
    def repeats(self) -> int:
        """A side's calls in one turn. The first finds the caches as the other side left them."""
        return min(math.ceil(_TURN / self.seconds), _MOST_REPEATS)

    def add_turns(self, turn: Callable[[], tuple[float, float]]) -> None:
        """A round of timings. ``turn`` times OLD and NEW once.

        It ends once the turns on one side of the limit lead by enough, so noise makes it longer
        and not less sure. The rule is the same for both sides, and so favours neither.
        """
        seconds = self.repeats * self.seconds
        enough = min(max(int(_QUIET_ROUND / seconds), _LEAST_LEAD), _MOST_LEAD)
        # It is odd, so that no round ends in a tie.
        most = min(max(int(_LONGEST_ROUND / seconds), _LEAST_LEAD), _MOST_TURNS) | 1
        turns: list[tuple[float, float, float]] = []
        lead = 0
        while abs(lead) < enough and abs(lead) <= most - len(turns):
            old, new = turn()
            turns.append((old, new, new / old))
            lead += 1 if new / old > self._limit else -1
        self._turns += len(turns)
        self.add(*map(median, zip(*turns, strict=True)))

    @property
    def verdict(self) -> Verdict:
        if self._tally.refuted:
            return "refuted"
        return "holds" if self._tally.settled else "inconclusive"

    @property
    def seconds_to_refute(self) -> float:
        """Infinity if a refutation is not in sight. The estimate is hopeful after few rounds, so
        that each input that may be the best is tried."""
        rate = min((self._rounds_over + 1) / (len(self.rounds) + 1), 0.99)
        if rate < _PROMISING_RATE or len(self.rounds) < _ROUNDS_BEFORE_FOCUS:
            return math.inf
        gain = rate * math.log(2 * rate) + (1 - rate) * math.log(2 - 2 * rate)
        a_round = _START + self.seconds * (1 + self.repeats * self._turns / len(self.rounds))
        return a_round * (self._level - self._tally.log_evidence) / gain

    def summary(self, unit: str) -> CostRatio:
        old, new, ratio = (float(f"{median(part):.4g}") for part in zip(*self.rounds, strict=True))
        counts = len(self.rounds), self._rounds_over
        return CostRatio(self.input.name, unit, old, new, ratio, *counts, self.verdict)

    @property
    def _rounds_over(self) -> int:
        return sum(ratio > self._limit for *_, ratio in self.rounds)


def next_to_measure(every: list[Series]) -> list[Series]:
    """Those still open; or if a refutation is in sight, the one that will be there soonest."""
    if any(series.verdict == "refuted" for series in every):
        return []
    unsettled = [series for series in every if series.verdict == "inconclusive"]
    promising = [series for series in unsettled if series.seconds_to_refute < math.inf]
    return sorted(promising, key=lambda series: series.seconds_to_refute)[:1] or unsettled
