"""A thread pool for serial kernels. Unlike numba's own, it survives a fork and nested callers."""

import os
from collections.abc import Callable
from concurrent.futures import Executor, Future, wait
from contextlib import suppress
from contextvars import ContextVar, copy_context
from functools import cache, partial

from sketchcheck._process_state import ONE_BLAS_THREAD
from sketchcheck.kernels._thresholds import Threshold, is_miniature

# Waking a thread costs about as much as this many multiply-adds.
_WORK_PER_THREAD = Threshold(1 << 18, miniature=32)

# Each job's own, so that how it shares out a sum does not depend on what other threads are doing.
BLAS_TAKEN_OVER = ContextVar("blas_taken_over", default=0)


def thread_count() -> int:
    """``NUMBA_NUM_THREADS`` if it is set, or else the cores this process may use."""
    if is_miniature():
        return 3  # A first share, a last, and one between them.
    setting = os.environ.get("NUMBA_NUM_THREADS", "")
    if setting.isdecimal() and int(setting) > 0:
        return int(setting)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _pool() -> Executor:
    # This import fails once the main thread has ended.
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(max(thread_count(), os.cpu_count() or 1), "sketchcheck")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


def _with_serial_blas[T](call: Callable[[], T]) -> T:
    with ONE_BLAS_THREAD.extended():
        return call()


class _Share[T]:
    """A call that is made once, by the first thread to come to it."""

    def __init__(self, call: Callable[[], T]) -> None:
        if BLAS_TAKEN_OVER.get():
            call = partial(_with_serial_blas, call)
        self._unclaimed = [partial(copy_context().run, call)]
        self.outcome: Future[T] = Future()

    def claim(self) -> Callable[[], T] | None:
        try:
            return self._unclaimed.pop()
        except IndexError:
            return None

    def run(self) -> None:
        if call := self.claim():
            try:
                self.outcome.set_result(call())
            except BaseException as error:
                self.outcome.set_exception(error)


def split[T](task: Callable[[int, int], T], size: int, work: int) -> list[T]:
    """Run ``task(low, high)`` over a partition of ``range(size)``, as finely as ``work`` repays.

    The caller runs whatever the pool has not begun, so a busy or closed pool only costs time.
    """
    repaid = work // _WORK_PER_THREAD()
    if repaid < 2 or size < 2:
        return [task(0, size)]
    parts = min(thread_count(), size, repaid)
    others = [
        _Share(partial(task, size * part // parts, size * (part + 1) // parts))
        for part in range(1, parts)
    ]
    try:
        # The pool closes when the main thread ends, and the system may refuse another thread.
        with suppress(RuntimeError):
            for other in others:
                _pool().submit(other.run)
        first = task(0, size // parts)
        for other in others:
            other.run()
    except BaseException:
        wait([other.outcome for other in others if not other.claim()])
        raise
    wait([other.outcome for other in others])
    return [first, *(other.outcome.result() for other in others)]
