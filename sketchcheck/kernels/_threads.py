"""A thread pool for serial kernels. Unlike numba's own, it survives a fork and nested callers."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import TypeVar

T = TypeVar("T")

# Waking a thread costs about as much as this many multiply-adds.
_WORK_PER_THREAD = 1 << 18


def thread_count() -> int:
    """``NUMBA_NUM_THREADS`` if it is set, or else the cores this process may use."""
    setting = os.environ.get("NUMBA_NUM_THREADS", "")
    if setting.isdecimal() and int(setting) > 0:
        return int(setting)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max(thread_count(), os.cpu_count() or 1), "sketchcheck")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


def split(task: Callable[[int, int], T], size: int, work: int) -> list[T]:
    """Run ``task(low, high)`` over a partition of ``range(size)``, as finely as ``work`` repays."""
    if work < 2 * _WORK_PER_THREAD or size < 2:
        return [task(0, size)]
    parts = min(thread_count(), size, work // _WORK_PER_THREAD)
    others = [
        _pool().submit(task, size * part // parts, size * (part + 1) // parts)
        for part in range(1, parts)
    ]
    try:
        first = task(0, size // parts)
    finally:
        wait(others)
    return [first, *(other.result() for other in others)]
