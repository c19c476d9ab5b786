"""Subjects that only ``sketchcheck scaling`` needs: one server's share of a protocol."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from sketchcheck._checks import InputError
from sketchcheck._types import Matrix
from sketchcheck.contracts._registry import contract_named
from sketchcheck.judge._caller import FellBack
from sketchcheck.judge._job import Target
from sketchcheck.subjects._targets import resolve

_SERVERS = {"kvw-server": "kvw", "bwz-server": "bwz"}


def resolve_timed(target: str, contract: str | None, python: str | None = None) -> Target:
    if (server := f"{target.removesuffix('-rows')}-server") in _SERVERS:
        raise InputError(f"{target} runs on many servers; time {server} instead")
    if target not in _SERVERS:
        found = resolve(target, contract, python)
        return found if found.contract.arguments else replace(found, contract=found.contract._base)
    if python:
        raise InputError(f"{target} is sketchcheck's own, and cannot run in another environment")
    if contract not in (None, "low-rank"):
        raise InputError(f"{target} is called as low-rank, not as {contract}")
    return Target(target, contract_named("low-rank"), partial(_load, _SERVERS[target]))


def _load(protocol: str, _delta: float | None) -> Callable[..., Any]:
    from sketchcheck.distributed import low_rank

    def share(A: Matrix, k: int, eps: float, seed: int) -> Any:
        """A is the one server's part. The coordinator's work is counted too."""
        found = low_rank([A], k, eps, protocol=protocol, rng=seed)
        answer = found.factors[0], found.basis.conj().T
        return FellBack(answer) if found.exact else answer

    return share
