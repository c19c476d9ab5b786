"""From what a user typed to a function: file.py:fn, package.module:fn, or a subject's name."""

import difflib
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from sketchcheck._checks import InputError
from sketchcheck.claims._claim import DEFAULT_DELTA
from sketchcheck.claims._contract import Contract
from sketchcheck.contracts._registry import PUBLIC_CONTRACTS, contract_named
from sketchcheck.judge._job import Target
from sketchcheck.judge.calls._refusals import one_line
from sketchcheck.subjects._contracts import contract_of as contract_of
from sketchcheck.subjects._importing import from_module, importer_of, name_of
from sketchcheck.subjects._launching import launch_by_name, launch_from_source
from sketchcheck.subjects._quoting import quoted
from sketchcheck.subjects._registry import built_in, built_ins, registered
from sketchcheck.subjects._subject import Entry
from sketchcheck.workers._remote import python_in

Function = Callable[..., Any]
Environment = str | os.PathLike[str] | None


@dataclass(frozen=True)
class GivenFunction:
    """The loader of a subject that was given as a function, and not by name."""

    function: Function

    def __call__(self, *_: object) -> Function:
        return self.function


def resolve(target: str, contract: str | Contract | None, python: Environment = None) -> Target:
    """None of the subject's code runs until the target is loaded. With ``python`` it then runs in
    that environment."""
    if entry := built_in(target):
        if not python and (missing := install_hint(entry)):
            raise InputError(f"{target} is not available: {missing}")
        if contract and (other := built_in(entry.counterpart) if entry.counterpart else None):
            same_calls = contract_of(contract)._base is contract_named(other.contract)._base
            entry = other if same_calls else entry
        return _running_in(python, target_of(entry, _fitting(entry, contract)))
    if point := registered().get(target):
        importer: Callable[[], Any] = partial(from_module, point.value, ())
        contract = contract or declared_contract(target)
    else:
        importer = _importer(target)
    if contract is None:
        raise InputError(f"{target} needs --contract, one of {', '.join(PUBLIC_CONTRACTS)}")
    found = Target(target, contract_of(contract), partial(_load, target, importer))
    return _running_in(python, found)


def target_for(
    subject: Function | str, contract: str | Contract | None, python: Environment = None
) -> Target:
    if isinstance(subject, str):
        return resolve(subject, contract, python)
    if not callable(subject):
        raise InputError(f"the subject must be a function or a name, not {subject!r}")
    return _running_in(
        python, Target(name_of(subject), contract_of(contract), GivenFunction(subject))
    )


def is_importable(name: str) -> bool:
    """Whether the name alone leads to the code: not so a built-in or a local function."""
    return "<" not in name and (":" in name or not (built_in(name) or name in registered()))


def _running_in(environment: Environment, target: Target) -> Target:
    if not environment:
        return target
    python, name = python_in(environment), target.name
    if is_importable(name):
        launch = launch_by_name(name, python)
    elif point := registered().get(name):
        launch = launch_by_name(point.value, python)
    elif target.source:
        launch = launch_from_source(name, target.source, python)
    else:
        raise InputError(
            f"{name} cannot run in another environment: give a function that can be imported "
            "there, as file.py:function or package.module:function"
        )
    return replace(target, loader=launch, python=python)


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
    if ":" not in target and "." not in target:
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
