"""The figures of a suite. All are seeded, and taken on one thread after a call that compiles."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, suppress
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from sketchcheck._checks import InputError
from sketchcheck._process_state import ONE_BLAS_THREAD
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import RAN_EXACT, Vacuous
from sketchcheck.guest._meter import peak_bytes, timed
from sketchcheck.judge._caller import Caller, FellBack
from sketchcheck.judge._job import Target
from sketchcheck.judge._search import search
from sketchcheck.judge.calls._arrays import taking
from sketchcheck.judge.calls._domain import Domain
from sketchcheck.judge.calls._refusals import Declined
from sketchcheck.scaling._inputs import TimedInputs

# Below these, asv's ratios would be of noise: the interpreter's small change, and fixed costs.
_LEAST_BYTES = 2**16
_LEAST_EXPONENT = 0.8
# Enough that a commit which only draws differently moves the loss by far less than half.
_SEEDS = range(100)
_KEPT = slice(50, 90)  # A few exact runs, or a few disasters, would swing the mean.
_CASES = 3
_MOST_ROUNDS = 10_000


class Measures:
    """Where the domain has no input of a size, its methods raise what asv takes for a skip."""

    def __init__(
        self,
        target: Target,
        columns: int | None,
        knobs: Mapping[str, float],
        domain: Domain | None,
        arrays: str,
    ) -> None:
        self._target, self._contract = target, target.contract._for_its_loss
        self._columns, self._knobs, self._domain, self._arrays = columns, knobs, domain, arrays
        self._calls: dict[int, Callable[[], Any]] = {}
        self._for_good = ExitStack()

    def call_at(self, nnz: int) -> Callable[[], Any]:
        """Its first answer is checked, for a function that returns nothing useful is fast."""
        if nnz not in self._calls:
            found = None if self._is_dense_only else self._inputs.at(nnz, dense=False)
            if not (found := found or self._inputs.at(nnz, dense=True)):
                raise NotImplementedError(f"the domain has no input with {nnz:,} entries")
            arguments = *found.arguments, 0
            answer = self._function(*arguments)
            self._contract.read(
                answer.answer if isinstance(answer, FellBack) else answer, *arguments
            )
            self._calls[nnz] = partial(self._function, *arguments)
        return self._calls[nnz]

    def peak_bytes(self, nnz: int) -> int:
        """asv's own figure is that of the whole process: mostly libraries and the input."""
        return max(peak_bytes(self.call_at(nnz)), _LEAST_BYTES)

    def ladder(self, most: int) -> dict[int, Callable[[], Any]]:
        """The calls of the three doublings that end at ``most``."""
        return {size: self.call_at(size) for size in (most // 8, most // 4, most // 2, most)}

    def exponent(self, most: int) -> float:
        """The slope of log time against log nnz."""
        calls = self.ladder(most)
        rounds: list[list[float]] = []
        spent = 0.0
        while len(rounds) < 5 or (spent < 1 and len(rounds) < _MOST_ROUNDS):
            rounds.append([timed(call)[1] for call in calls.values()])
            spent += sum(rounds[-1])
        seconds = np.maximum(np.min(rounds, axis=0), 1e-7)
        return max(float(np.polyfit(np.log([*calls]), np.log(seconds), 1)[0]), _LEAST_EXPONENT)

    @cached_property
    def loss(self) -> float:
        """The geometric mean over seeds, and over the first hard cases that the subject takes."""
        logs = []
        for case in self._cases():
            with suppress(Declined, Vacuous):
                logs.append(self._log_loss(case))
            if len(logs) == _CASES:
                break
        if not logs:
            raise InputError(f"{self._target.name} takes none of the cases of its loss")
        return float(np.exp(np.mean(logs)))

    @cached_property
    def _function(self) -> Callable[..., Any]:
        # With one cache for all commits, numba could run the kernels of another commit.
        if {"ASV_COMMIT", "ASV_ENV_DIR"} <= os.environ.keys():
            cache = Path(os.environ["ASV_ENV_DIR"], "numba", os.environ["ASV_COMMIT"])
            os.environ["NUMBA_CACHE_DIR"] = str(cache)
        function = taking(self._arrays, self._target.load())
        if "ASV" in os.environ:  # The process is this measurement's own.
            threadpool_limits(1)
            self._for_good.enter_context(ONE_BLAS_THREAD.held())  # It knows Accelerate too.
        return function

    @cached_property
    def _inputs(self) -> TimedInputs:
        return TimedInputs(self._target.contract, self._knobs, self._domain, self._columns)

    @cached_property
    def _is_dense_only(self) -> bool:
        return self._declines(dense=False) and not self._declines(dense=True)

    def _declines(self, *, dense: bool) -> bool:
        try:
            if found := self._inputs.at(10**4, dense=dense):
                Caller(self._function, self._contract)(*found.arguments, 0)
        except (Declined, Vacuous) as reason:
            return isinstance(reason, Declined)
        return False

    def _cases(self) -> Iterator[Case]:
        assert self._contract.loss is not None
        for case in chain(self._contract.loss.hard(), self._drawn_cases()):
            yield case._replace(**{k: v for k, v in self._knobs.items() if k in case._fields})

    def _drawn_cases(self) -> Iterator[Case]:
        assert self._contract.loss is not None
        drawn: list[Case] = []

        def keep(case: Case) -> float:
            drawn.append(case)
            return 0

        search(self._contract.loss.cases, keep, seed=0, examples=20)
        yield from reversed(drawn)  # The first are the smallest.

    def _log_loss(self, case: Case) -> float:
        assert self._contract.loss is not None
        caller = Caller(self._function, self._contract, self._domain)
        sample, floor = self._contract.loss.measure(case, caller)
        losses = [sample(_SEEDS[0])]
        if "" not in caller.shortcuts:
            raise Vacuous(RAN_EXACT)
        losses += map(sample, _SEEDS[1:])
        if min(losses) < -floor:
            raise InputError(
                f"a loss is at least 0, but {self._contract.name}'s is {min(losses):g}"
            )
        return float(np.log(np.maximum(np.sort(losses)[_KEPT], max(floor, 1e-300))).mean())
