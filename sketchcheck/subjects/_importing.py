"""Importing a user's code by its name, and naming it for a later import."""

import os
import pkgutil
import sys
import types
from collections.abc import Callable
from functools import cache, partial, reduce
from pathlib import Path
from typing import Any

from sketchcheck._checks import InputError


def importer_of(target: str) -> Callable[[], Any]:
    """For file.py:name or package.module:name. It can be sent to another process, and runs none
    of the user's code until it is called."""
    place, _, attribute = target.rpartition(":")
    if not place.endswith(".py"):
        return partial(from_module, target, (os.getcwd(),))
    path = Path(place).expanduser().absolute()
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {place}: {error.strerror}") from error
    # The text travels with the target, for the workers of a cluster may not have the file.
    return partial(from_file, path, source, attribute)


def name_of(function: Callable[..., Any]) -> str:
    """A target for the function, which ``resolve`` can find again unless it is a local one."""
    name = getattr(function, "__qualname__", f"<{type(function).__qualname__}>")
    module = getattr(function, "__module__", None) or "?"
    file = getattr(sys.modules.get(module), "__file__", None)
    if file and file.endswith(".py") and Path(file).is_relative_to(Path.cwd()):
        inside = Path(file).relative_to(Path.cwd())
        if "site-packages" not in inside.parts:
            return f"{inside}:{name}"
    return f"{module}:{name}"


def from_module(target: str, folders: tuple[str, ...]) -> Any:
    sys.path[:0] = [folder for folder in folders if folder not in sys.path]
    return pkgutil.resolve_name(target)


def from_file(path: Path, source: bytes, attribute: str) -> Any:
    return reduce(getattr, attribute.split("."), _module_from(path, source))


@cache
def _module_from(path: Path, source: bytes) -> types.ModuleType:
    root, package = path.parent, ""
    while (root / "__init__.py").is_file():
        root, package = root.parent, f"{root.name}.{package}".rstrip(".")
    if str(root) not in sys.path:
        sys.path.insert(0, str(root))
    # Not under its own name, which may be that of a module already in use.
    module = types.ModuleType(f"{package}._audited_{path.stem}".lstrip("."))
    module.__file__, module.__package__ = str(path), package
    sys.modules[module.__name__] = module
    exec(compile(source, path, "exec"), vars(module))
    return module
