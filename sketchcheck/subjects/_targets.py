"""From what a user typed to a function: file.py:fn, package.module:fn, or a subject's name."""

import difflib
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from sketchcheck._checks import InputError
from sketchcheck.claims._claim import DEFAULT_DELTA
from sketchcheck.claims._contract import Contract
from sketchcheck.contracts._registry import PUBLIC_CONTRACTS, contract_named
from sketchcheck.judge._job import Target
from sketchcheck.judge.calls._refusals import one_line
from sketchcheck.subjects._contracts import contract_of as contract_of
from sketchcheck.subjects._importing import from_module, importer_of, name_of
from sketchcheck.subjects._quoting import quoted
from sketchcheck.subjects._registry import built_in, built_ins, registered
from sketchcheck.subjects._subject import Entry

Function = Callable[..., Any]


def resolve(target: str, contract: str | Contract | None) -> Target:
    """None of the subject's code runs until the target is loaded."""
    if ":" not in target and (entry := built_in(target)):
        if missing := install_hint(entry):
            raise InputError(f"{target} is not available: {missing}")
        if contract and (other := built_in(entry.counterpart) if entry.counterpart else None):
            same_calls = contract_of(contract)._base is contract_named(other.contract)._base
            entry = other if same_calls else entry
        return target_of(entry, _fitting(entry, contract))
    if point := registered().get(target):
        importer: Callable[[], Any] = partial(from_module, point.value, ())
        contract = contract or declared_contract(target)
    else:
        importer = _importer(target)
    if contract is None:
        raise InputError(f"{target} needs --contract, one of {', '.join(PUBLIC_CONTRACTS)}")
    return Target(target, contract_of(contract), partial(_load, target, importer))


def target_for(subject: Function | str, contract: str | Contract | None) -> Target:
    if isinstance(subject, str):
        return resolve(subject, contract)
    if not callable(subject):
        raise InputError(f"the subject must be a function or a name, not {subject!r}")
    return Target(name_of(subject), contract_of(contract), lambda _delta: subject)


def target_of(entry: Entry, contract: Contract | None = None) -> Target:
    chosen = contract or contract_named(entry.contract)
    return Target(entry.name, chosen, partial(_load_built_in, entry.name), quoted(entry.function))


def install_hint(entry: Entry) -> str:
    """Empty if the subject can run."""
    if not entry.needs or find_spec(entry.needs):
        return ""
    return f"{entry.needs} is missing; install sketchcheck with its {entry.extra} extra"


def declared_contract(name: str) -> str | None:
    """The ``contract`` attribute of a function that another package registered."""
    return getattr(_load(name, registered()[name].load, None), "contract", None)


def _fitting(entry: Entry, contract: str | Contract | None) -> Contract:
    own = contract_named(entry.contract)
    if contract in (None, entry.contract, own):
        return own
    chosen = contract_of(contract)
    # How a user's contract calls its subjects is the user's to say.
    if chosen._base is own._base or chosen._base not in PUBLIC_CONTRACTS.values():
        return chosen
    raise InputError(f"{entry.name} is called as {entry.contract}, not as {chosen.name}")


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
