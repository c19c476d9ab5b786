"""From what a user typed to a contract: a built-in name, file.py:name or package.module:name."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from sketchcheck._address import Address
from sketchcheck._checks import InputError
from sketchcheck.claims._contract import Contract
from sketchcheck.contracts._registry import CONTRACTS, PUBLIC_CONTRACTS
from sketchcheck.judge.calls._refusals import one_line
from sketchcheck.subjects._importing import importer_of, name_of


def contract_of(given: str | Contract | None) -> Contract:
    """A contract of the user's own is imported here and now, unlike a subject."""
    if isinstance(given, Contract):
        return given if given._address != given.name else _with_address(given)
    if isinstance(given, str) and ":" in given:
        return _imported(given, importer_of(given))
    if isinstance(given, str) and given in PUBLIC_CONTRACTS:
        return PUBLIC_CONTRACTS[given]
    raise InputError(
        f"contract must be one of {', '.join(PUBLIC_CONTRACTS)}, or file.py:name for one of your "
        f"own, not {given!r}"
    )


def is_in_this_folder(address: str) -> bool:
    parsed = Address.parse(address)
    top = parsed.place.partition(".")[0]
    paths = [parsed.path] if parsed.is_file else [Path(f"{top}.py"), Path(top), Path("src", top)]
    return any(path.exists() and path.resolve().is_relative_to(Path.cwd()) for path in paths)


def require_trusted(address: str) -> None:
    """Whoever replays a stranger's file on a subject of their own expects no code to be imported
    from outside their project."""
    if ":" in address and not is_in_this_folder(address):
        raise InputError(
            f"the counterexample names the contract {address}, which is not in this folder; "
            "give the contract too, to import it"
        )


def _imported(address: str, importer: Callable[[], Any]) -> Contract:
    try:
        found = importer()
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load the contract {address}: {one_line(error)}") from error
    if not isinstance(found, Contract):
        raise InputError(f"{address} is a {type(found).__name__}, not a Contract")
    if found not in CONTRACTS.values():
        found._found_by(partial(_imported, address, importer), address)
    return found


def _with_address(contract: Contract) -> Contract:
    """One that stands in the module of its claims can be found again by a replay."""
    states = [claim._state for claim in contract.claims if not claim._is_ours]
    for state in states:
        module = sys.modules.get(getattr(state, "__module__", ""))
        names = (
            name for name, value in getattr(module, "__dict__", {}).items() if value is contract
        )
        if name := next(names, None):
            address = str(Address.parse(name_of(state))._replace(attribute=name))
            return contract._found_by(partial(contract_of, address), address)
    return contract
