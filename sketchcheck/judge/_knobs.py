"""Checking the knobs that a user set against those that a contract has."""

from collections.abc import Mapping, Sequence
from itertools import chain, islice
from typing import Any

from sketchcheck._checks import InputError
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Claim
from sketchcheck.judge._search import draws
from sketchcheck.strategies._layouts import is_matrix

_CASES_LOOKED_AT = 10


def require_usable(knobs: Mapping[str, Any], contract: str, claims: Sequence[Claim]) -> None:
    """An option that changed nothing would let the user think that it had been tested."""
    declared = [claim._inputs.knobs for claim in claims if claim._inputs]
    for name, value in knobs.items():
        for known in declared:
            if name in known:
                known[name]._admitted(name, value)
        if any(name in known for known in declared):
            continue
        if not any(name in _fields_seen(claim) for claim in claims if not claim._inputs):
            names = dict.fromkeys(
                chain(*declared) if declared else chain(*map(_fields_seen, claims))
            )
            listed = f"its knobs are {', '.join(names)}" if names else "it has no knobs"
            raise InputError(f"the contract {contract} has no use for {name}; {listed}")


def _fields_seen(claim: Claim) -> list[str]:
    """Of a claim that declares no inputs: the scalars in a few of its cases."""
    streams = claim._hard(), draws(claim._cases, 0, _CASES_LOOKED_AT)
    cases = (case for cases in streams for case in islice(cases, _CASES_LOOKED_AT))
    fields = (case._fields.items() for case in cases if isinstance(case, Case))
    return [name for pairs in fields for name, value in pairs if not is_matrix(value)]
