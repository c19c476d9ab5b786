"""Running time as a claim: does the cost stay within nnz + (n + d)·poly?"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sketchcheck.claims._contract import Contract
from sketchcheck.judge._outcome import worst
from sketchcheck.scaling._ladder import Growth, Ladder, Rung
from sketchcheck.scaling._meter import Meter, NoAnswer
from sketchcheck.scaling._sweeps import sweeps

# The rounds after which the timings are looked at. Only open sweeps go on to the next.
_LOOKS = (9, 18, 36, 72)
_FURTHER_PASSES = 5
# Seconds of the subject's time that one pass may take, after the first or after a refutation.
_LONGEST_PASS = 30
_LONGEST_NEEDLESS_SWEEP = 5

OnStep = Callable[[str, int, int], None]


@dataclass(frozen=True)
class SweepResult:
    name: str
    about: str
    allowed: int
    rounds: int
    time: Growth
    memory: Growth
    rungs: list[Rung]


class Study:
    """The three sweeps of one subject. ``results`` is meaningful after an interruption too."""

    def __init__(self, meter: Meter, contract: Contract, seed: int, memory: int) -> None:
        self._meter, self._rng = meter, np.random.default_rng(seed)
        pairs = zip(sweeps(contract), sweeps(contract, reduced=True), strict=True)
        self._ladders = [Ladder(usual, reduced, meter, memory) for usual, reduced in pairs]

    def results(self) -> list[SweepResult]:
        return [
            SweepResult(
                each.sweep.name,
                each.sweep.about,
                each.sweep.allowed,
                each.rounds,
                each.time(),
                each.memory(),
                each.rungs,
            )
            for each in reversed(self._ladders)
        ]

    def run(self, on_step: OnStep = lambda *_: None) -> None:
        """``on_step`` is told what is being done, how many steps are done, and of how many."""
        for done, ladder in enumerate(self._ladders):
            on_step("choosing sizes", done, len(self._ladders))
            if not self._meter.lost:
                ladder.climb(thorough=not self._is_settled())
            # One refutation spares a faulty subject the costly top rungs of the other sweeps.
            if ladder.looks_faulty and not self._is_settled():
                self._look([ladder], on_step)

        ladders = [ladder for ladder in self._ladders if ladder.timed and not ladder.rounds]
        if self._is_settled():
            ladders = [each for each in ladders if _next_look_cost(each) < _LONGEST_NEEDLESS_SWEEP]
        self._look(ladders, on_step)
        for _ in range(_FURTHER_PASSES):
            if not self._is_settled():
                self._look([each for each in self._ladders if self._reopen(each)], on_step)

    def _look(self, ladders: list[Ladder], on_step: OnStep) -> None:
        total = max(map(_rounds_to_next_look, ladders), default=0)
        goals = {ladder: ladder.rounds + _rounds_to_next_look(ladder) for ladder in ladders}
        for done in range(total):
            on_step("timing", done, total)
            self._round([each for each in ladders if each.timed and each.rounds < goals[each]])

    def _is_settled(self) -> bool:
        found = (growth for each in self._ladders for growth in (each.time(), each.memory()))
        return worst(growth.verdict for growth in found) in ("refuted", "error")

    def _reopen(self, ladder: Ladder) -> bool:
        """Whether to time it further: on a longer ladder if it is steep, else for more rounds."""
        growth = ladder.time()
        if growth.verdict != "inconclusive" or not growth.fit or ladder.failure:
            return False
        if _next_look_cost(ladder) > _LONGEST_PASS or self._meter.lost:
            return False
        return (growth.fit.steep and ladder.extend()) or ladder.rounds < _LOOKS[-1]

    def _round(self, ladders: list[Ladder]) -> None:
        """Time every size once. The order is random, so that no drift passes for growth."""
        calls = [(each, size) for each in ladders for rung in each.timed for size in rung.sizes]
        seconds = {}
        for position in self._rng.permutation(len(calls)):
            ladder, size = calls[position]
            if self._meter.lost:
                return
            if (ladder, size) not in seconds and not ladder.has_failed:
                try:
                    seconds[ladder, size] = self._meter.seconds(size)
                except NoAnswer as failure:
                    # It has answered at this size before, so this is no refusal.
                    ladder.fail(NoAnswer(str(failure)), size)
        for ladder in ladders:
            for rung in ladder.timed:
                rung.seconds.append([seconds[ladder, size] for size in rung.sizes])


def _rounds_to_next_look(ladder: Ladder) -> int:
    return next((look - ladder.rounds for look in _LOOKS if look > ladder.rounds), 0)


def _next_look_cost(ladder: Ladder) -> float:
    return _rounds_to_next_look(ladder) * sum(sum(rung.pilot_seconds) for rung in ladder.timed)
