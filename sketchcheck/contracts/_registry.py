"""Every built-in contract: the ``CONTRACTS`` of each module here whose name has no underscore."""

from functools import partial
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from sketchcheck.claims import Claim, Contract

_LISTED_FIRST = ("sketch", "jl", "low_rank", "rsvd", "lstsq", "leverage")
_FOUND = [module.name for module in iter_modules([str(Path(__file__).parent)])]


def contract_named(name: str) -> Contract:
    """A contract that is not listed takes any arguments and any finite answer."""
    return CONTRACTS.get(name) or Contract(name)


def catalogue() -> dict[str, Claim]:
    """Where a contract restates a claim of the one that it extends, this has the restated one."""
    claims = (claim for contract in CONTRACTS.values() for claim in contract.claims)
    found: dict[str, Claim] = {}
    for claim in claims:
        found.setdefault(claim.name, claim)
    return found


CONTRACTS: dict[str, Contract] = {
    contract.name: contract._found_by(partial(contract_named, contract.name))
    for module in dict.fromkeys([*_LISTED_FIRST, *_FOUND])
    if not module.startswith("_")
    for contract in import_module(f"sketchcheck.contracts.{module}").CONTRACTS
}
PUBLIC_CONTRACTS = {name: contract for name, contract in CONTRACTS.items() if contract._is_public}
