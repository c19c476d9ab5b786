"""The time and memory of single calls, taken in a worker process with limited memory."""

import time
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from sketchcheck.claims._answers import MalformedAnswer
from sketchcheck.claims._claim import Violation
from sketchcheck.judge._caller import FellBack
from sketchcheck.judge._job import Target
from sketchcheck.judge.calls._copies import fresh_copy
from sketchcheck.judge.calls._refusals import one_line
from sketchcheck.scaling._sweeps import Size, matrix_of
from sketchcheck.scaling._system import at_most, keep_freed_memory, waits
from sketchcheck.workers._channel import Channel
from sketchcheck.workers._worker import Patience, Worker, WorkerLost

Result = TypeVar("Result")

_BATCH_SECONDS = 0.003
_DENSE_TRIAL = Size(1000, 20, 20_000), Size(50, 2000, 100_000)


class NoAnswer(Exception):
    """The subject gave no answer at some size. The message is a predicate: what it did."""


class Refused(NoAnswer):
    """It declines this shape."""


class DenseOnly(NoAnswer):
    """It declines sparse input."""


class OutOfMemory(NoAnswer):
    """It asked for more than it may have."""


@dataclass(frozen=True)
class Trial:
    """Who is called, and with what apart from the size."""

    target: Target
    seed: int
    eps: float
    memory: int  # bytes that one call may allocate


class Probe(NamedTuple):
    peak_bytes: int
    fell_back: bool  # whether one of our own solvers found an exact method cheaper


class Meter:
    """Its methods raise ``NoAnswer``. After a hang or a crash it is ``lost`` for good."""

    def __init__(self, trial: Trial, worker: Worker, timeout: float) -> None:
        self._trial, self._worker, self._patience = trial, worker, Patience(timeout)

    @property
    def lost(self) -> bool:
        return self._worker.closed

    def probe(self, size: Size) -> Probe:
        """Asked first at each size, since it also lets the subject compile."""
        return self._ask(_Bench.probe, size)

    def seconds(self, size: Size) -> float:
        return self._ask(_Bench.seconds, size)

    def _ask(self, method: Callable[["_Bench", Size], Result], size: Size) -> Result:
        try:
            reply = self._worker.run(partial(_serve, self._trial, method, size), self._patience)
        except WorkerLost as lost:
            raise NoAnswer(str(lost)) from None
        if isinstance(reply, NoAnswer):
            raise reply
        return reply


def _serve(
    trial: Trial, method: Callable[["_Bench", Size], Result], size: Size, channel: Channel
) -> Result | NoAnswer:
    try:
        result: Result = channel.watch(lambda: method(_bench(trial), size))
    except NoAnswer as failure:
        return failure
    return result


@cache
def _bench(trial: Trial) -> "_Bench":
    return _Bench(trial)


class _Bench:
    """The meter's other end, in the worker."""

    def __init__(self, trial: Trial) -> None:
        keep_freed_memory()
        self._trial = trial
        self._function = trial.target.load()
        self._seeds = np.random.default_rng(trial.seed)
        self._arguments: dict[Size, tuple[Any, ...]] = {}
        self._has_answered, self._last_seed = False, 0

    def probe(self, size: Size) -> Probe:
        with self._call_at(size) as arguments:
            answer = self._function(*arguments)
        self._has_answered = True
        fell_back = isinstance(answer, FellBack)
        self._check(answer.answer if fell_back else answer, size)
        del answer
        with self._call_at(size) as arguments:
            tracemalloc.start()
            try:
                self._function(*arguments)
                return Probe(tracemalloc.get_traced_memory()[1], fell_back)
            finally:
                tracemalloc.stop()

    def seconds(self, size: Size) -> float:
        """CPU time, which other processes barely change; or the wait, if that is all it does."""
        times: list[float] = []
        end = time.perf_counter() + _BATCH_SECONDS
        while not any(times) or time.perf_counter() < end:
            with self._call_at(size) as arguments:
                earlier, wall, cpu = waits(), time.perf_counter(), time.process_time()
                self._function(*arguments)
                cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
            times.append(wall if waits() > earlier and wall > 10 * cpu else cpu)
        return min(times) or sum(times) / len(times)  # A coarse clock mostly reads zero.

    def _fresh_arguments(self, size: Size) -> list[Any]:
        """Copies, so that neither a changed input nor a remembered answer carries over."""
        if size not in self._arguments:
            trial = self._trial
            A = matrix_of(size, trial.seed)
            assert trial.target.contract.arguments is not None
            self._arguments[size] = trial.target.contract.arguments(A, trial.eps, trial.seed)
        self._last_seed = int(self._seeds.integers(2**32))
        return [*map(fresh_copy, self._arguments[size]), self._last_seed]

    @contextmanager
    def _call_at(self, size: Size) -> Iterator[list[Any]]:
        arguments = self._fresh_arguments(size)
        try:
            with at_most(self._trial.memory):
                yield arguments
        except MemoryError as error:
            raise OutOfMemory(f"ran out of memory ({one_line(error)})") from None
        except (Exception, SystemExit) as error:
            raise self._explain(error) from None

    def _explain(self, error: BaseException) -> NoAnswer:
        text = f"raised {one_line(error)}"
        if not self._has_answered and any(map(self._takes_only_dense, _DENSE_TRIAL)):
            return DenseOnly(text)
        return (Refused if isinstance(error, ValueError | NotImplementedError) else NoAnswer)(text)

    def _takes_only_dense(self, size: Size) -> bool:
        A, *others = self._fresh_arguments(size)
        return self._answers(A.toarray(), *others) and not self._answers(A, *others)

    def _answers(self, *arguments: Any) -> bool:
        try:
            with at_most(self._trial.memory):
                self._function(*arguments)
        except (Exception, SystemExit):
            return False
        return True

    def _check(self, answer: Any, size: Size) -> None:
        """A function that returns nothing useful must not pass for a fast one."""
        try:
            self._trial.target.contract.read(answer, *self._arguments[size], self._last_seed)
        except (MalformedAnswer, Violation, TypeError, ValueError) as error:
            raise NoAnswer(f"gave a malformed answer: {error}") from None
