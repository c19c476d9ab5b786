"""The figures of a suite. All are seeded, and taken on one thread after a call that compiles."""

import os
import time
import timeit
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from sketchcheck._checks import InputError
from sketchcheck._types import Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import RAN_EXACT, Vacuous
from sketchcheck.judge._caller import Caller, FellBack
from sketchcheck.judge._job import Target
from sketchcheck.judge._search import search
from sketchcheck.judge.calls._arrays import taking
from sketchcheck.judge.calls._refusals import Declined
from sketchcheck.scaling._sweeps import Size, matrix_of

# Below these, asv's ratios would be of noise: the interpreter's small change, and fixed costs.
_LEAST_BYTES = 2**16
_LEAST_EXPONENT = 0.8
# Enough that a commit which only draws differently moves the loss by far less than half.
_SEEDS = range(100)
_KEPT = slice(50, 90)  # A few exact runs, or a few disasters, would swing the mean.
_CASES = 3


class Measures:
    def __init__(self, target: Target, columns: int | None, eps: float, arrays: str) -> None:
        self._target, self._contract = target, target.contract._for_its_loss
        self._columns = columns or (50 if target.contract.tall else 1000)
        self._eps, self._arrays = eps, arrays
        self._calls: dict[int, Callable[[], Any]] = {}

    def call_at(self, nnz: int) -> Callable[[], Any]:
        """Its first answer is checked, for a function that returns nothing useful is fast."""
        if nnz not in self._calls:
            arguments = self._arguments(self._matrix(nnz, dense=self._is_dense_only))
            answer = self._function(*arguments)
            self._contract.read(
                answer.answer if isinstance(answer, FellBack) else answer, *arguments
            )
            self._calls[nnz] = partial(self._function, *arguments)
        return self._calls[nnz]

    def peak_bytes(self, nnz: int) -> int:
        """asv's own figure is that of the whole process: mostly libraries and the input."""
        call = self.call_at(nnz)
        tracemalloc.start()
        try:
            call()
            return max(tracemalloc.get_traced_memory()[1], _LEAST_BYTES)
        finally:
            tracemalloc.stop()

    def exponent(self, most: int) -> float:
        """The slope of log time against log nnz, over the three doublings that end at ``most``."""
        sizes = [most // 8, most // 4, most // 2, most]
        calls = [self.call_at(size) for size in sizes]
        rounds: list[list[float]] = []
        end = time.process_time() + 1
        while len(rounds) < 5 or time.process_time() < end:
            rounds.append([timeit.timeit(c, timer=time.process_time, number=1) for c in calls])
        seconds = np.maximum(np.min(rounds, axis=0), 1e-7)
        return max(float(np.polyfit(np.log(sizes), np.log(seconds), 1)[0]), _LEAST_EXPONENT)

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
        return function

    @cached_property
    def _is_dense_only(self) -> bool:
        try:
            Caller(self._function, self._contract)(*self._arguments(self._matrix(10**4)))
        except Declined as refusal:
            return "sparse" in refusal.kind
        except Vacuous:
            pass
        return False

    def _matrix(self, nnz: int, *, dense: bool = False) -> Matrix:
        d = min(self._columns, 100) if dense else self._columns
        per_row = d if dense else min(d, max(5, d // 50))
        n = max(1, nnz // per_row)
        A = matrix_of(Size(n, d, n * per_row), 0)
        return A.toarray() if dense else A

    def _arguments(self, A: Matrix) -> tuple[Any, ...]:
        assert self._contract.arguments is not None
        return *self._contract.arguments(A, self._eps, 0), 0

    def _cases(self) -> Iterator[Case]:
        assert self._contract.loss is not None
        for case in chain(self._contract.loss.hard(), self._drawn_cases()):
            yield case._replace(eps=self._eps) if "eps" in case._fields else case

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
        caller = Caller(self._function, self._contract)
        sample, floor = self._contract.loss.measure(case, caller)
        losses = [sample(_SEEDS[0])]
        if "" not in caller.shortcuts:
            raise Vacuous(RAN_EXACT)
        losses += map(sample, _SEEDS[1:])
        return float(np.log(np.maximum(np.sort(losses)[_KEPT], max(floor, 1e-300))).mean())
