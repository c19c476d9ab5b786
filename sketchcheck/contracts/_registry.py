"""Every built-in contract. A new one needs only its folder's name here."""

from functools import partial
from importlib import import_module
from importlib.util import find_spec

from sketchcheck.claims._claim import Claim
from sketchcheck.claims._contract import Contract
from sketchcheck.claims._snippets import Snippets

_FOLDERS = (
    "sketch",
    "jl",
    "low_rank",
    "rsvd",
    "lstsq",
    "leverage",
    "features",
    "coreset",
    "protocol",
    "lemma",
)


def contract_named(name: str) -> Contract:
    """A contract that is not listed takes any arguments and any finite answer."""
    return CONTRACTS.get(name) or Contract(name)


def catalogue() -> dict[str, Claim]:
    return {claim.name: claim for contract in CONTRACTS.values() for claim in contract.claims}


def snippets_for(claim: str) -> Snippets | None:
    """Those of the folder that has this claim. They are imported only when a report needs them."""
    for folder in _FOLDERS:
        if find_spec(module := f"sketchcheck.contracts.{folder}._snippets"):
            snippets: Snippets = import_module(module).SNIPPETS
            if claim in snippets.measures:
                return snippets
    return None


CONTRACTS: dict[str, Contract] = {
    contract.name: contract._found_by(partial(contract_named, contract.name))
    for folder in _FOLDERS
    for contract in import_module(f"sketchcheck.contracts.{folder}._contract").CONTRACTS
}
PUBLIC_CONTRACTS = {name: contract for name, contract in CONTRACTS.items() if contract._is_public}
