"""A cache of compiled kernels that processes can share, and whose failure only costs time.

numba's own numbers its files through an index that it rewrites with no lock, so two processes can
file different code under one number. Here a file is named after all that its code depends on.
"""

import hashlib
import os
import pickle
import re
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

_NEIGHBOURS = re.compile(rb"^from (sketchcheck\.kernels[\w.]*) import", re.MULTILINE)


@cache
def _checksum(module: str) -> str:
    """Of a module and the kernel modules that it imports. numba looks only at the first."""
    source = Path(str(sys.modules[module].__file__)).read_bytes()
    imported = [_checksum(name.decode()) for name in _NEIGHBOURS.findall(source)]
    return hashlib.sha256(source + "".join(imported).encode()).hexdigest()


class _Files:
    """One file for each signature and processor, replaced whole and checked when it is read."""

    def __init__(self, folder: str, name: str, checksum: str) -> None:
        self._folder, self._name = Path(folder), name
        self._version = repr((numba.__version__, numba.config.BOUNDSCHECK, checksum))

    def _path(self, key: tuple[Any, ...]) -> Path:
        # The rest of the key is the bytecode: leaving it out lets new code replace the old.
        digest = hashlib.sha256(repr(key[:2]).encode()).hexdigest()[:20]
        return self._folder / f"{self._name}.{digest}.nbc"

    def _seal(self, key: tuple[Any, ...], body: bytes) -> bytes:
        return hashlib.sha256(f"{self._version}{key!r}".encode() + body).digest()

    def load(self, key: tuple[Any, ...]) -> Any:
        stored = self._path(key).read_bytes()
        seal, body = stored[:32], stored[32:]
        return pickle.loads(body) if seal == self._seal(key, body) else None

    def save(self, key: tuple[Any, ...], data: Any) -> None:
        body, draft = dumps(data), self._folder / f"{uuid.uuid4().hex}.tmp"
        try:
            draft.write_bytes(self._seal(key, body) + body)
            os.replace(draft, self._path(key))
        finally:
            draft.unlink(missing_ok=True)


class _Cache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        checksum = _checksum(function.__module__)
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, checksum)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def cache_on_disk(dispatcher: Any, function: Callable[..., Any]) -> None:
    """numba has no public hook for this. Should its internals change, nothing is cached."""
    with suppress(
        RuntimeError, OSError, KeyError, AttributeError
    ):  # Also: no directory is writable.
        dispatcher._cache = _Cache(function)
