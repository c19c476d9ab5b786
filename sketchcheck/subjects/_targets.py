"""From what a user typed to a function: file.py:fn, package.module:fn, or a subject's name."""

import difflib
import os
import pkgutil
import sys
import types
from collections.abc import Callable
from functools import cache, partial, reduce
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from sketchcheck._checks import InputError, choice
from sketchcheck.claims._claim import DEFAULT_DELTA
from sketchcheck.contracts._registry import PUBLIC_CONTRACTS, contract_named
from sketchcheck.judge._caller import one_line
from sketchcheck.judge._job import Target
from sketchcheck.subjects._registry import built_in, built_ins, registered
from sketchcheck.subjects._subject import Entry

Function = Callable[..., Any]


def resolve(target: str, contract: str | None) -> Target:
    """None of the user's code runs until the target is loaded."""
    if ":" not in target and (entry := built_in(target)):
        if missing := install_hint(entry):
            raise InputError(f"{target} is not available: {missing}")
        return target_of(entry, _fitting(entry, contract))
    if point := registered().get(target):
        importer: Callable[[], Any] = partial(_from_module, point.value, ())
        contract = contract or declared_contract(target)
    else:
        importer = _importer(target)
    if contract is None:
        raise InputError(f"{target} needs --contract, one of {', '.join(PUBLIC_CONTRACTS)}")
    chosen = PUBLIC_CONTRACTS[choice("contract", contract, PUBLIC_CONTRACTS)]
    return Target(target, chosen, partial(_load, target, importer))


def target_of(entry: Entry, contract: str | None = None) -> Target:
    chosen = contract_named(contract or entry.contract)
    return Target(entry.name, chosen, partial(_load_built_in, entry.name))


def name_of(function: Function) -> str:
    """A target for the function, which ``resolve`` can find again unless it is a local one."""
    name = getattr(function, "__qualname__", f"<{type(function).__qualname__}>")
    module = getattr(function, "__module__", None) or "?"
    file = getattr(sys.modules.get(module), "__file__", None)
    if file and file.endswith(".py") and Path(file).is_relative_to(Path.cwd()):
        inside = Path(file).relative_to(Path.cwd())
        if "site-packages" not in inside.parts:
            return f"{inside}:{name}"
    return f"{module}:{name}"


def install_hint(entry: Entry) -> str:
    """Empty if the subject can run."""
    if not entry.needs or find_spec(entry.needs):
        return ""
    return f"{entry.needs} is missing; install sketchcheck with its {entry.extra} extra"


def declared_contract(name: str) -> str | None:
    """The ``contract`` attribute of a function that another package registered."""
    return getattr(_load(name, registered()[name].load, None), "contract", None)


def _fitting(entry: Entry, contract: str | None) -> str:
    if contract is None or contract == entry.contract:
        return entry.contract
    choice("contract", contract, PUBLIC_CONTRACTS)
    if contract_named(contract)._base is contract_named(entry.contract)._base:
        return contract
    raise InputError(f"{entry.name} is called as {entry.contract}, not as {contract}")


def _importer(target: str) -> Callable[[], Any]:
    place, colon, attribute = target.rpartition(":")
    if target.endswith(".py") and (not colon or Path(target).exists()):
        raise InputError(f"name the function too, as in {target}:my_function")
    if not colon and "." not in target:
        names = [entry.name for entry in built_ins()] + list(registered())
        hint = "".join(f" (did you mean {n}?)" for n in difflib.get_close_matches(target, names, 1))
        raise InputError(
            f"no subject is named {target!r}{hint}; give file.py:function, "
            "package.module:function, or a name that `sketchcheck subjects` lists"
        )
    if not place.endswith(".py"):
        return partial(_from_module, target, (os.getcwd(),))
    path = Path(place).expanduser().absolute()
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {place}: {error.strerror}") from error
    # The text travels with the target, for the workers of a cluster may not have the file.
    return partial(_from_file, path, source, attribute)


def _from_module(target: str, folders: tuple[str, ...]) -> Any:
    sys.path[:0] = [folder for folder in folders if folder not in sys.path]
    return pkgutil.resolve_name(target)


def _from_file(path: Path, source: bytes, attribute: str) -> Any:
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


def _load(target: str, importer: Callable[[], Any], _delta: float | None) -> Function:
    try:
        function: Function = importer()
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {target}: {one_line(error)}") from error
    if not callable(function):
        raise InputError(f"{target} is a {type(function).__name__}, not a function")
    return function


def _load_built_in(name: str, delta: float | None) -> Function:
    entry = built_in(name)
    assert entry is not None
    if entry.needs:
        # Imported now, so that the time it takes is not taken for a hang.
        import_module(entry.needs)
    if entry.takes_delta:
        return partial(entry.function, delta=delta or DEFAULT_DELTA)
    return entry.function
