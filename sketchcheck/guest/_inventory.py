"""What a process has loaded, by its own account."""

from __future__ import annotations

import inspect
import os
import platform
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from ._trees import distribution_of

_MOST_FILES = 20_000


def environment() -> str:
    return f"Python {platform.python_version()}, NumPy {np.__version__}, SciPy {scipy.__version__}"


def module_files() -> dict[str, str]:
    # Not by getattr, which would wake a module that loads lazily.
    found = {
        name: inspect.getattr_static(module, "__file__", None)
        for name, module in list(sys.modules.items())
    }
    return {name: os.path.abspath(file) for name, file in found.items() if isinstance(file, str)}


def file_of(function: Callable[..., Any]) -> str:
    function = inspect.unwrap(function)
    function = inspect.unwrap(getattr(function, "func", function))
    namespace = getattr(function, "__globals__", None)
    module = sys.modules.get(getattr(function, "__module__", None) or "")
    return str((namespace or getattr(module, "__dict__", {})).get("__file__") or "")


def release_of(file: str) -> str:
    """Such as "pymor 2024.1", for a file of an installed distribution."""
    distribution = distribution_of(Path(file))
    return f"{distribution.metadata['Name']} {distribution.version}" if distribution else ""


class OpenedFiles:
    """Notes each file that Python code opens for reading, and first makes those on demand."""

    def __init__(self, on_demand: dict[str, tuple[list[str], dict[str, str]]]) -> None:
        self.paths: set[str] = set()
        self._on_demand = dict(on_demand)
        sys.addaudithook(self._hear)

    def _hear(self, event: str, details: tuple[Any, ...]) -> None:
        if event != "open" or isinstance(details[0], int) or details[2] & os.O_WRONLY:
            return
        with suppress(OSError):  # The current folder may be gone.
            path = os.path.abspath(os.fsdecode(details[0]))
            if len(self.paths) < _MOST_FILES and not path.endswith(".pyc"):
                self.paths.add(path)
        if self._on_demand:
            self._make(os.path.realpath(os.fsdecode(details[0])))

    def _make(self, path: str) -> None:
        if path in self._on_demand:
            command, variables = self._on_demand[path]
            done = subprocess.run(command, env={**os.environ, **variables}, capture_output=True)
            if done.returncode:
                complaint = " ".join(done.stderr.decode(errors="replace").split())
                raise OSError(f"git cannot produce {os.path.basename(path)}: {complaint}")
            del self._on_demand[path]
