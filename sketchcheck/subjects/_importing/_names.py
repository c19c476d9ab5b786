"""From a target to what imports it, and from a function to its target."""

import os
import pkgutil
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from sketchcheck._address import Address
from sketchcheck._checks import InputError
from sketchcheck.subjects._importing._loading import from_sources
from sketchcheck.subjects._importing._sources import sources_of


def importer_of(target: str) -> Callable[[], Any]:
    """For file.py:name or package.module:name. It can be sent to another process, and runs none
    of the user's code until it is called."""
    address = Address.parse(target)
    if not address.is_file:
        return partial(from_module, target, (os.getcwd(),))
    try:
        source = address.path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {address.place}: {error.strerror}") from error
    return partial(from_sources, sources_of(address.path, source), address.attribute)


def name_of(function: Callable[..., Any]) -> str:
    """A target for the function, which ``resolve`` can find again unless it is a local one."""
    name = getattr(function, "__qualname__", f"<{type(function).__qualname__}>")
    module = getattr(function, "__module__", None) or "?"
    file = getattr(sys.modules.get(module), "__file__", None)
    if file and file.endswith(".py") and Path(file).is_relative_to(Path.cwd()):
        inside = Path(file).relative_to(Path.cwd())
        if "site-packages" not in inside.parts:
            return f"{inside.as_posix()}:{name}"
    return f"{module}:{name}"


def from_module(target: str, folders: tuple[str, ...]) -> Any:
    sys.path[:0] = [folder for folder in folders if folder not in sys.path]
    return pkgutil.resolve_name(target)


def from_file(path: Path, source: bytes, attribute: str) -> Any:
    """As if the file at the absolute ``path`` held ``source``."""
    return from_sources(sources_of(path, source), attribute)
