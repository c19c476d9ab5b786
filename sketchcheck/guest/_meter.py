"""The time and the memory of one call. Every such figure is taken here."""

from __future__ import annotations

import random
import time
import tracemalloc
from collections.abc import Callable, Hashable, Sequence
from copy import deepcopy
from functools import cache
from typing import Any

from ._system import keep_freed_memory, memory_limit, voluntary_waits

_MOST_READINGS = 2_000_000
_PADS = 24


@cache
def cpu_tick() -> float:
    """The step of the CPU clock, as measured: Windows declares 100 ns, and moves by 15.6 ms."""
    readings = [time.process_time()]
    for _ in range(_MOST_READINGS):
        if (now := time.process_time()) != readings[-1]:
            readings.append(now)
        if len(readings) == 3:
            return min(readings[1] - readings[0], readings[2] - readings[1])
    return float("inf")  # It stands still, and the elapsed time will serve.


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The answer, and the CPU time, which other processes barely change; or the elapsed time, of
    a call that mostly waits."""
    tick, waits = cpu_tick(), voluntary_waits()
    elapsed, cpu = time.perf_counter(), time.process_time()
    answer = function(*arguments)
    cpu, elapsed = time.process_time() - cpu, time.perf_counter() - elapsed
    # The reading is right only to within a tick, and the finer clock says where in that range.
    cpu = min(max(elapsed, cpu - tick), cpu + tick)
    mostly_waited = elapsed > 10 * cpu and voluntary_waits() > waits
    return answer, elapsed if mostly_waited else cpu


def peak_bytes(function: Callable[..., Any], *arguments: Any) -> int:
    """The most that the call had allocated at once, through Python's and NumPy's allocators."""
    tracemalloc.start()
    try:
        function(*arguments)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


class Bench:
    """Measures a function on inputs that it holds, in a process that does nothing else.

    Each call gets copies, so that neither a changed input nor a remembered answer carries over.
    ``memory`` is how many bytes one call may allocate.
    """

    def __init__(self, function: Callable[..., Any], memory: int | None = None) -> None:
        keep_freed_memory()
        self._function, self._memory = function, memory
        self._held: dict[Hashable, tuple[Any, ...]] = {}
        self._chance = random.Random()

    def hold(self, key: Hashable, arguments: tuple[Any, ...]) -> None:
        """``arguments`` are those of a call, but for the seed."""
        self._held[key] = arguments

    def answer(self, key: Hashable, seed: int) -> Any:
        return self._run(timed, key, seed)[0]

    def seconds(self, key: Hashable, seed: int) -> float:
        return float(self._run(timed, key, seed)[1])

    def least_seconds(self, key: Hashable, seeds: Sequence[int]) -> tuple[float, float]:
        """Those of the quickest of these calls, and of them all with their copies.

        How a program's arrays are aligned is the same at each start, and changes its speed by
        several percent. Padding of random sizes turns that bias into noise.
        """
        padding = [bytes(int(2 ** self._chance.uniform(9, 15))) for _ in range(_PADS)]
        del padding[::2]
        return timed(lambda: min(self.seconds(key, seed) for seed in seeds))

    def peak_bytes(self, key: Hashable, seed: int) -> int:
        return int(self._run(peak_bytes, key, seed))

    def _run(self, measure: Callable[..., Any], key: Hashable, seed: int) -> Any:
        arguments = deepcopy(self._held[key])
        with memory_limit(self._memory):
            return measure(self._function, *arguments, seed)
