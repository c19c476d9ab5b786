"""Is NEW slower than OLD, or does it need more memory? Measuring both in rounds, as a job."""

import time
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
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
_LEAST_SECONDS = 1e-9  # so that a ratio exists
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
                # The rounds then compile numba's cached kernels once.
                sides = [
                    _with_variables(side, NUMBA_CACHE_DIR=str(folder / name))
                    for name, side in {"old": old_side, "new": self.new_launch}.items()
                ]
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

    def _rounds(self, sides: list[Side], first: Pair) -> Generator[Pair]:
        """The pair of processes for each round."""
        raise NotImplementedError

    def _measure(self, pair: Pair, series: Series, rng: np.random.Generator) -> None:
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
            with closing(self._rounds(sides, first)) as pairs:
                for number in range(1, _MOST_ROUNDS[self.settings.profile] + 1):
                    if not (chosen := next_to_measure(every)) or self._is_out_of_time(number):
                        break
                    progress(f"round {number}")
                    pair = next(pairs)
                    for series in chosen:
                        try:
                            self._measure(pair, series, rng)
                        except Exception as error:
                            every.remove(series)
                            doubts.append(f"a call on {series.input.name} raised {one_line(error)}")
            outcome = self._outcome([series for series in every if series.rounds], left_out, doubts)
            return self._described(outcome, sides[0], *functions)

    @contextmanager
    def _started(
        self, sides: list[Side], new: Function
    ) -> Iterator[tuple[Pair, list[RemoteFunction]]]:
        with (
            closing(self._start("OLD", sides[0], new)) as of_old,
            closing(self._start("NEW", sides[1], new)) as of_new,
        ):
            yield (RemoteBench(of_old), RemoteBench(of_new)), [of_old, of_new]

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
                    usable.append((each, max(old[1] + new[1], _LEAST_SECONDS)))
                    if max(old[0], new[0]) > _SLOW_CALL:
                        break
        return usable, left_out, doubts

    def _ladders(self) -> Iterator[Iterator[TimedInput]]:
        settings = self.settings
        inputs = TimedInputs(self.target.contract, settings.knobs, settings.domain)
        for name, A in settings.matrices:
            yield filter(None, [inputs.of(A, name)])
        for dense in () if settings.only_matrices else (False, True):
            yield filter(None, (inputs.at(nnz, dense=dense) for nnz in NNZ_LADDER))

    def _pilot(self, bench: RemoteBench, each: TimedInput) -> tuple[float, float] | str:
        """The seconds of a call, without and with copying its input; or what went wrong. One that
        returns nothing useful is fast."""
        try:
            bench.hold(each.name, each.arguments)
            answer = bench.answer(each.name, 0)
            read = self.target.contract._for_its_loss.read
            read(answer.answer if isinstance(answer, FellBack) else answer, *each.arguments, 0)
            return bench.least_seconds(each.name, [1])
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

    def _rounds(self, sides: list[Side], first: Pair) -> Generator[Pair]:
        rng = np.random.default_rng([self.settings.seed, 1])
        while True:
            # What differs by chance is drawn anew, and the same for both: the order of sets, and
            # the core, whose neighbour and clock then slow both alike.
            chance, benches = int(rng.integers(2**32)), {}
            with ExitStack() as stack:
                for i in rng.permutation(2):
                    side = _with_variables(sides[i], PYTHONHASHSEED=str(chance))
                    # The first pair has shown that these launches load the right files.
                    benches[i] = RemoteBench(stack.enter_context(closing(self._launch(side))))
                    benches[i].pin_to(chance)
                yield benches[0], benches[1]

    def _measure(self, pair: Pair, series: Series, rng: np.random.Generator) -> None:
        name = series.input.name
        for side in rng.permutation(2):
            pair[side].hold(name, series.input.arguments)
            pair[side].seconds(name, 0)  # It may compile.

        def turn() -> tuple[float, float]:
            seeds = rng.integers(2**32, size=series.repeats).tolist()
            times = {side: pair[side].least_seconds(name, seeds)[0] for side in rng.permutation(2)}
            return max(times[0], _LEAST_SECONDS), max(times[1], _LEAST_SECONDS)

        series.add_turns(turn)


class MemoryComparison(CostComparison):
    """Allocations are counted and not timed, so a round needs only a fresh seed."""

    name, cost, unit = "no-more-memory", "peak memory", "bytes"

    def _rounds(self, sides: list[Side], first: Pair) -> Generator[Pair]:
        while True:
            yield first

    def _measure(self, pair: Pair, series: Series, rng: np.random.Generator) -> None:
        seed = int(rng.integers(2**32))
        old, new = (bench.peak_bytes(series.input.name, seed) for bench in pair)
        series.add(old, new, 1.0 if abs(new - old) <= _SMALL_CHANGE else new / max(old, 1))


def _with_variables(side: Side, **variables: str) -> Side:
    return replace(side, launch=replace(side.launch, variables=side.launch.variables | variables))


def _untested(*_: object) -> Any:
    raise NotImplementedError
