"""The time and memory of single calls, taken in a worker process with limited memory."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sketchcheck.claims._answers import MalformedAnswer
from sketchcheck.claims._claim import Violation
from sketchcheck.judge._caller import FellBack
from sketchcheck.judge._job import Target
from sketchcheck.judge.calls._arrays import taking
from sketchcheck.judge.calls._refusals import one_line
from sketchcheck.scaling._sweeps import Size, matrix_of
from sketchcheck.workers._channel import Channel
from sketchcheck.workers._child import Patience
from sketchcheck.workers._remote import bench_for
from sketchcheck.workers._worker import Worker, WorkerLost

_BATCH_SECONDS = 0.003
_SHORTEST_CALL = 1e-7  # so that every time has a logarithm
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
    arrays: str = "numpy"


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
        return self._ask(_Subject.probe, size)

    def seconds(self, size: Size) -> float:
        return self._ask(_Subject.seconds, size)

    def _ask[Result](self, method: Callable[[_Subject, Size], Result], size: Size) -> Result:
        try:
            reply = self._worker.run(partial(_serve, self._trial, method, size), self._patience)
        except WorkerLost as lost:
            raise NoAnswer(str(lost)) from None
        if isinstance(reply, NoAnswer):
            raise reply
        return reply


def _serve[Result](
    trial: Trial, method: Callable[[_Subject, Size], Result], size: Size, channel: Channel
) -> Result | NoAnswer:
    try:
        result: Result = channel.watch(lambda: method(_subject(trial), size))
    except NoAnswer as failure:
        return failure
    return result


@cache
def _subject(trial: Trial) -> _Subject:
    return _Subject(trial)


class _Subject:
    """The meter's other end, in the worker."""

    def __init__(self, trial: Trial) -> None:
        self._trial = trial
        self._bench = bench_for(taking(trial.arrays, trial.target.load()), trial.memory)
        self._seeds = np.random.default_rng(trial.seed)
        self._arguments: dict[Size, tuple[Any, ...]] = {}
        self._has_answered, self._last_seed = False, 0

    def probe(self, size: Size) -> Probe:
        answer = self._call(self._bench.answer, size)
        self._has_answered = True
        fell_back = isinstance(answer, FellBack)
        self._check(answer.answer if fell_back else answer, size)
        del answer
        return Probe(self._call(self._bench.peak_bytes, size), fell_back)

    def seconds(self, size: Size) -> float:
        """The least of a few calls, if one is quick."""
        self._hold(size)
        times: list[float] = []
        end = time.perf_counter() + _BATCH_SECONDS
        while not times or time.perf_counter() < end:
            times.append(self._call(self._bench.seconds, size))
        return max(min(times), _SHORTEST_CALL)

    def _hold(self, size: Size) -> tuple[Any, ...]:
        if size not in self._arguments:
            trial = self._trial
            A = matrix_of(size, trial.seed)
            assert trial.target.contract.arguments is not None
            self._arguments[size] = trial.target.contract.arguments(A, trial.eps, trial.seed)
            self._bench.hold(size, self._arguments[size])
        return self._arguments[size]

    def _call[Result](self, measure: Callable[[Size, int], Result], size: Size) -> Result:
        self._hold(size)
        self._last_seed = int(self._seeds.integers(2**32))
        try:
            return measure(size, self._last_seed)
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
        dense = tuple(A.toarray() if sparse.issparse(A) else A for A in self._hold(size))
        self._bench.hold("dense", dense)
        return self._answers("dense") and not self._answers(size)

    def _answers(self, key: Size | str) -> bool:
        try:
            self._bench.seconds(key, 0)
        except Exception, SystemExit:
            return False
        return True

    def _check(self, answer: Any, size: Size) -> None:
        """A function that returns nothing useful must not pass for a fast one."""
        try:
            self._trial.target.contract.read(answer, *self._arguments[size], self._last_seed)
        except (MalformedAnswer, Violation, TypeError, ValueError) as error:
            raise NoAnswer(f"gave a malformed answer: {error}") from None
