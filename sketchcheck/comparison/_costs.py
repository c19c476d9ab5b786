"""Is NEW slower than OLD, or does it need more memory? Measuring both in rounds, as a job."""

import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median
from typing import Any, ClassVar

import numpy as np
from hypothesis import strategies as st

from sketchcheck._checks import InputError
from sketchcheck.claims._claim import Claim, claim
from sketchcheck.comparison._rounds import Series, next_to_measure
from sketchcheck.comparison._sides import Side
from sketchcheck.comparison._versions import Comparison, NothingToCompare
from sketchcheck.evidence._budget import refutation_level
from sketchcheck.judge._caller import FellBack
from sketchcheck.judge._judge import Listener
from sketchcheck.judge._outcome import Cause, Outcome, Verdict
from sketchcheck.judge.calls._refusals import one_line
from sketchcheck.scaling._inputs import NNZ_LADDER, TimedInput, TimedInputs
from sketchcheck.workers._child import ProcessLost
from sketchcheck.workers._lifeline import scratch_folder
from sketchcheck.workers._remote import RemoteBench, RemoteFunction

Function = Callable[..., Any]
Pair = tuple[RemoteBench, RemoteBench]  # OLD's and NEW's

_MOST_ROUNDS = {"quick": 80, "ci": 160, "deep": 480}
_SLOW_CALL = 0.1  # seconds, beyond which no larger input is tried
_QUICK_CALLS = 0.02  # seconds, of both sides
_SECONDS_OF_A_ROUND = 1.0
_FEWEST_CALLS, _MOST_CALLS = 3, 41
_SMALL_CHANGE = 2**16  # bytes that the interpreter may allocate for reasons of its own


@dataclass(frozen=True)
class CostComparison(Comparison):
    margin: float = 0.0
    new_launch: Side | None = None  # for each round's NEW
    only: str = ""  # the name of one input

    name: ClassVar[str]
    cost: ClassVar[str]
    unit: ClassVar[str]

    def run(self, function: Function, listener: Listener | None = None) -> Outcome:
        started = time.perf_counter()
        progress = getattr(listener, "progress", lambda _: None)
        assert self.new_launch is not None
        try:
            with self._old_side() as old_side, scratch_folder() as folder:
                sides = [_caching_in(folder / "old", old_side)]
                sides.append(_caching_in(folder / "new", self.new_launch))
                outcome = self._compare(sides, function, progress)
        except NothingToCompare as reason:
            outcome = self._skipped(reason)
        except ProcessLost as lost:
            outcome = self.without_result("inconclusive", f"one of the two {lost}")
        return replace(outcome, seconds=round(time.perf_counter() - started, 3))

    def _own_claim(self) -> Claim:
        contract = self.target.contract.name
        made = claim(f"{contract}/{self.name}", contract=contract, cases=st.nothing())(_untested)
        return replace(
            made,
            statement=f"On each input, NEW's {self.cost} exceeds {1 + self.margin:g} times OLD's "
            "in at most half of the rounds.",
        )

    def _rounds(self, sides: list[Side], first: Pair, new: Function) -> Generator[Pair, None, None]:
        """The pair of processes for each round."""
        raise NotImplementedError

    def _measure(
        self, pair: Pair, series: Series, seconds: float, rng: np.random.Generator
    ) -> None:
        raise NotImplementedError

    def _compare(
        self, sides: list[Side], new: Function, progress: Callable[[str], None]
    ) -> Outcome:
        rng = np.random.default_rng(self.settings.seed)
        with self._started(sides, new) as (first, functions):
            inputs, left_out, doubts = self._usable_inputs(first)
            if not inputs and functions[1].answers:
                self._require_something_old([*functions[0].failures], sides[0], new)
            level = refutation_level(self.claims_in_run, max(len(inputs), 1))
            every = [Series(each, seconds, self.margin, level) for each, seconds in inputs]
            with closing(self._rounds(sides, first, new)) as pairs:
                for number in range(1, _MOST_ROUNDS[self.settings.profile] + 1):
                    if not (chosen := next_to_measure(every)) or self._is_out_of_time(number):
                        break
                    progress(f"round {number}")
                    pair = next(pairs)
                    for series in chosen:
                        try:
                            self._measure(pair, series, _SECONDS_OF_A_ROUND / len(chosen), rng)
                        except Exception as error:
                            every.remove(series)
                            doubts.append(f"a call on {series.input.name} raised {one_line(error)}")
            outcome = self._outcome([series for series in every if series.rounds], left_out, doubts)
            return self._described(outcome, sides[0], *functions)

    @contextmanager
    def _started(
        self, sides: list[Side], new: Function, order: Iterable[int] = (0, 1)
    ) -> Iterator[tuple[Pair, list[RemoteFunction]]]:
        with ExitStack() as stack:
            started = {
                i: stack.enter_context(closing(self._start(("OLD", "NEW")[i], sides[i], new)))
                for i in order
            }
            yield (RemoteBench(started[0]), RemoteBench(started[1])), [started[0], started[1]]

    def _usable_inputs(
        self, pair: Pair
    ) -> tuple[list[tuple[TimedInput, float]], list[str], list[str]]:
        """Those that both answer, with the seconds that this takes; those that OLD does not
        answer; and those that only OLD answers. These calls enter no verdict."""
        usable, left_out, doubts = [], [], []
        for ladder in self._ladders():
            for each in ladder:
                if self.only not in ("", each.name):
                    continue
                old, new = (self._pilot(bench, each) for bench in pair)
                if isinstance(old, str):
                    left_out.append(f"{each.name}, on which OLD {old}")
                elif isinstance(new, str):
                    doubts.append(f"NEW alone fails on {each.name}: it {new}")
                else:
                    usable.append((each, old + new))
                    if max(old, new) > _SLOW_CALL:
                        break
        return usable, left_out, doubts

    def _ladders(self) -> Iterator[Iterator[TimedInput]]:
        settings = self.settings
        inputs = TimedInputs(self.target.contract, settings.knobs, settings.domain)
        for name, A in settings.matrices:
            yield filter(None, [inputs.of(A, name)])
        for dense in () if settings.only_matrices else (False, True):
            yield filter(None, (inputs.at(nnz, dense=dense) for nnz in NNZ_LADDER))

    def _pilot(self, bench: RemoteBench, each: TimedInput) -> float | str:
        """The seconds of a call, or what went wrong. One that returns nothing useful is fast."""
        try:
            bench.hold(each.name, each.arguments)
            answer = bench.answer(each.name, 0)
            read = self.target.contract._for_its_loss.read
            read(answer.answer if isinstance(answer, FellBack) else answer, *each.arguments, 0)
            return bench.seconds(each.name, 1)
        except InputError:
            raise
        except Exception as error:
            return f"gave {one_line(error)}"

    def _is_out_of_time(self, number: int) -> bool:
        return number > 1 and time.time() > self.deadlines.claim

    def _outcome(self, every: list[Series], left_out: list[str], doubts: list[str]) -> Outcome:
        costs = [series.summary(self.unit) for series in every]
        unsettled = [cost for cost in costs if cost.verdict != "holds"]
        worst = max(
            unsettled or costs, key=lambda c: (c.verdict == "refuted", c.ratio), default=None
        )
        verdict: Verdict = "inconclusive"
        if worst is None:
            message = "no input could be measured: " + [*doubts, *left_out, "none is in range"][0]
        else:
            message = (
                f"NEW's {self.cost} is {worst.ratio:.3g} times OLD's on {worst.input}, and was "
                f"over {1 + self.margin:g} in {worst.rounds_over} of {worst.rounds} rounds"
            )
            if worst.verdict == "refuted":
                verdict = "refuted"
            elif unsettled:
                message = f"too close or too noisy to tell: {message}"
            elif doubts:
                message = doubts[0]
            else:
                verdict, message = "holds", ""
        return replace(
            self.without_result(verdict, message),
            cases=len(costs),
            trials=sum(cost.rounds for cost in costs),
            costs=costs,
            cause=Cause.BOUND.value if verdict == "refuted" else "",
            notices=[f"Not measured: {text}." for text in left_out[:1]],
        )


class TimeComparison(CostComparison):
    """Two processes that run the same code can differ steadily by several percent, so each round
    has a fresh pair."""

    name, cost, unit = "no-slower", "CPU time", "seconds"

    def _rounds(self, sides: list[Side], first: Pair, new: Function) -> Generator[Pair, None, None]:
        rng = np.random.default_rng([self.settings.seed, 1])
        while True:
            with self._started(sides, new, rng.permutation(2)) as (pair, _):
                # On one core, whose neighbour and clock then slow both alike.
                core = int(rng.integers(2**16))
                for bench in pair:
                    bench.pin_to(core)
                yield pair

    def _measure(
        self, pair: Pair, series: Series, seconds: float, rng: np.random.Generator
    ) -> None:
        # A quick call is made twice, for the other side has just emptied the caches.
        repeats = 2 if series.seconds < _QUICK_CALLS else 1
        calls = int(seconds / max(repeats * series.seconds, 1e-9))
        calls = min(max(calls, _FEWEST_CALLS), _MOST_CALLS)
        name, times = series.input.name, np.empty((calls, 2))
        for side in rng.permutation(2):
            pair[side].hold(name, series.input.arguments)
            pair[side].seconds(name, 0)  # It may compile.
        for row in times:
            seeds = rng.integers(2**32, size=repeats).tolist()
            for side in rng.permutation(2):
                row[side] = max(min(pair[side].seconds(name, seed) for seed in seeds), 1e-9)
        old, new = times.T
        series.add(median(old), median(new), float(median(new / old)))


class MemoryComparison(CostComparison):
    """Allocations are counted and not timed, so a round needs only a fresh seed."""

    name, cost, unit = "no-more-memory", "peak memory", "bytes"

    def _rounds(self, sides: list[Side], first: Pair, new: Function) -> Generator[Pair, None, None]:
        while True:
            yield first

    def _measure(
        self, pair: Pair, series: Series, seconds: float, rng: np.random.Generator
    ) -> None:
        seed = int(rng.integers(2**32))
        old, new = (bench.peak_bytes(series.input.name, seed) for bench in pair)
        series.add(old, new, 1.0 if abs(new - old) <= _SMALL_CHANGE else new / max(old, 1))


def _caching_in(folder: Path, side: Side) -> Side:
    """Its rounds then compile numba's cached kernels once."""
    variables = side.launch.variables | {"NUMBA_CACHE_DIR": str(folder)}
    return replace(side, launch=replace(side.launch, variables=variables))


def _untested(*_: object) -> Any:
    raise NotImplementedError
