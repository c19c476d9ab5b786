"""From what a user typed to a function: file.py:fn, package.module:fn, or a subject's name."""

import difflib
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from sketchcheck._checks import InputError, choice
from sketchcheck.claims._claim import DEFAULT_DELTA
from sketchcheck.contracts._registry import PUBLIC_CONTRACTS, contract_named
from sketchcheck.judge._caller import one_line
from sketchcheck.judge._job import Target
from sketchcheck.subjects._importing import from_module, importer_of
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
        importer: Callable[[], Any] = partial(from_module, point.value, ())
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
    colon = ":" in target
    if target.endswith(".py") and (not colon or Path(target).exists()):
        raise InputError(f"name the function too, as in {target}:my_function")
    if not colon and "." not in target:
        names = [entry.name for entry in built_ins()] + list(registered())
        hint = "".join(f" (did you mean {n}?)" for n in difflib.get_close_matches(target, names, 1))
        raise InputError(
            f"no subject is named {target!r}{hint}; give file.py:function, "
            "package.module:function, or a name that `sketchcheck subjects` lists"
        )
    return importer_of(target)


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
