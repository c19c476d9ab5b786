"""Modules whose names mean something else to the rest of the process."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import wraps
from types import ModuleType
from typing import Any

# There is one table of modules for all threads.
IMPORT_LOCK = threading.RLock()


class Apart:
    """Lends some top-level names, and the front of the import path, to a running subject."""

    def __init__(self, names: set[str], folders: list[str]) -> None:
        self._names, self._folders = names, folders
        self._own: dict[str, ModuleType] = {}
        self._known: tuple[int, list[str]] = (0, [])

    @contextmanager
    def entered(self) -> Iterator[None]:
        with IMPORT_LOCK:
            others = self._exchange(self._own)
            sys.path[:0] = self._folders
            try:
                yield
            finally:
                for folder in self._folders:
                    with suppress(ValueError):
                        sys.path.remove(folder)
                self._own = self._exchange(others)

    def around(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """A call may import, or pickle a function by its name."""

        @wraps(function)
        def call(*arguments: Any, **options: Any) -> Any:
            with self.entered():
                return function(*arguments, **options)

        return call

    def _exchange(self, given: dict[str, ModuleType]) -> dict[str, ModuleType]:
        size, present = self._known
        # A search of the whole table would take longer than many a call.
        if size != len(sys.modules):
            present = [name for name in list(sys.modules) if name.partition(".")[0] in self._names]
        taken = {name: sys.modules.pop(name) for name in present if name in sys.modules}
        sys.modules.update(given)
        self._known = len(sys.modules), list(given)
        return taken
