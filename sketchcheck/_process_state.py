"""Settings that belong to the whole process, changed safely by threads that overlap."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import lru_cache
from typing import Any


class SharedSetting:
    """The first holder enters ``change()`` and the last leaves it, in whatever order they end."""

    def __init__(self, change: Callable[[], AbstractContextManager[Any]]) -> None:
        self._change = change
        self.holders, self._lock, self._undo = 0, threading.Lock(), ExitStack()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._reset)

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            if self.holders == 0:
                self._undo.enter_context(self._change())
            self.holders += 1
        process = os.getpid()
        try:
            yield
        finally:
            if os.getpid() == process:
                with self._lock:
                    self.holders -= 1
                    if self.holders == 0:
                        self._undo.close()

    def _reset(self) -> None:
        """A forked child has none of its parent's holders."""
        self.holders, self._lock = 0, threading.Lock()
        self._undo.close()


@lru_cache(maxsize=1)
def _libraries(_modules_loaded: int) -> Any:
    """Looking takes milliseconds, and only an import brings a new library."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


ONE_BLAS_THREAD = SharedSetting(
    lambda: _libraries(len(sys.modules)).limit(limits=1, user_api="blas")
)
