"""Keeping BLAS's threads from competing with ours.

They spin for a long while after every call. So during a large job BLAS runs on one thread, and
we spread its products over our own pool.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import cache
from typing import Any

from sketchcheck.kernels._operands import Operand
from sketchcheck.kernels._threads import thread_count

_LARGE = 1 << 20


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


class _Limit:
    """The limit is global to the process, so the first job sets it and the last lifts it."""

    def __init__(self) -> None:
        self.jobs, self._lock, self._undo = 0, threading.Lock(), ExitStack()

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            if self.jobs == 0:
                self._undo.enter_context(_controller().limit(limits=1, user_api="blas"))
            self.jobs += 1
        try:
            yield
        finally:
            with self._lock:
                self.jobs -= 1
                if self.jobs == 0:
                    self._undo.close()

    def reset(self) -> None:
        """A forked child has none of its parent's jobs."""
        self.jobs, self._lock = 0, threading.Lock()
        self._undo.close()


_limit = _Limit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_limit.reset)


def own_threads(A: Operand) -> AbstractContextManager[None]:
    """Take over BLAS's threading for a job on A, if A is large enough for that to matter."""
    return _limit.held() if A.size >= _LARGE and thread_count() > 1 else nullcontext()


def blas_is_serial() -> bool:
    return _limit.jobs > 0
