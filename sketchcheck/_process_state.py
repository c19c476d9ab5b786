"""Settings that belong to the whole process, changed safely by threads that overlap."""

import ctypes
import os
import platform
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import lru_cache
from typing import Any, NamedTuple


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


class _Accelerate:
    """Apple's BLAS, which threadpoolctl does not see. It has this switch since macOS 15."""

    _PATH = "/System/Library/Frameworks/Accelerate.framework/Accelerate"
    _SINGLE_THREADED, _MULTI_THREADED = 1, 0

    def __init__(self, library: Any) -> None:
        self._get, self._set = library.BLASGetThreading, library.BLASSetThreading

    @classmethod
    def find(cls) -> list[Any]:
        if platform.system() == "Darwin":
            with suppress(OSError, AttributeError):
                return [cls(ctypes.CDLL(cls._PATH))]
        return []

    def get_num_threads(self) -> int:
        return 1 if self._get() == self._SINGLE_THREADED else max(os.cpu_count() or 2, 2)

    def set_num_threads(self, count: int) -> None:
        self._set(self._SINGLE_THREADED if count == 1 else self._MULTI_THREADED)


class _Libraries(NamedTuple):
    """The BLAS libraries that are loaded, by the reach of their thread limit."""

    process_wide: list[Any]
    per_thread: list[Any]


def _blas_libraries() -> _Libraries:
    return _find_libraries(len(sys.modules))


@lru_cache(maxsize=1)
def _find_libraries(_modules_loaded: int) -> _Libraries:
    """Looking takes milliseconds, and only an import brings a new library."""
    from threadpoolctl import ThreadpoolController

    found = _Libraries([], _Accelerate.find())
    for library in ThreadpoolController().select(user_api="blas").lib_controllers:
        local = library.internal_api == "mkl" or getattr(library, "threading_layer", "") == "openmp"
        (found.per_thread if local else found.process_wide).append(library)
    return found


@contextmanager
def _limited(libraries: list[Any]) -> Iterator[None]:
    """Undoes only what it changed, so it cannot leave behind a limit that another thread set."""
    counts = [(library, library.get_num_threads()) for library in libraries]
    changed = [(library, count) for library, count in counts if count not in (1, None)]
    try:
        for library, _ in changed:
            _set_threads(library, 1)
        yield
    finally:
        for library, count in changed:
            if library.get_num_threads() == 1:  # Otherwise the user has since set another.
                _set_threads(library, count)


def _set_threads(library: Any, count: int) -> None:
    """threadpoolctl 3.8 obeys only the thread that set OpenBLAS first, until that is cleared."""
    clear = getattr(library, "clear_controlling_thread", lambda force: None)
    clear(force=True)
    library.set_num_threads(count)
    clear(force=True)


class _OneBlasThread:
    """BLAS on one thread, for callers that may overlap."""

    def __init__(self) -> None:
        self._shared = SharedSetting(lambda: _limited(_blas_libraries().process_wide))

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._shared.held(), self.extended():
            yield

    def extended(self) -> AbstractContextManager[None]:
        """For a thread that works for a holder, since some libraries limit each thread apart."""
        return _limited(_blas_libraries().per_thread)

    def works(self) -> bool:
        """Not with Accelerate before macOS 15, which reads its limit once, from the environment."""
        return any(_blas_libraries()) or os.environ.get("VECLIB_MAXIMUM_THREADS") == "1"


ONE_BLAS_THREAD = _OneBlasThread()
