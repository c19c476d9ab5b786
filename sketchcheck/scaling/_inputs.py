"""The calls on which a subject's cost is compared between versions: one for each nnz."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from sketchcheck._checks import InputError
from sketchcheck._types import Matrix
from sketchcheck.claims._contract import Contract
from sketchcheck.judge.calls._domain import Domain, membership
from sketchcheck.scaling._sweeps import Size, matrix_of

NNZ_LADDER = (10**4, 10**5, 10**6)
DEFAULT_EPS = 0.5

_MOST_DENSE_COLUMNS = 100
_OTHER_WIDTHS = (100, 50, 20, 8, 1000)  # for a domain that excludes the usual one


class TimedInput(NamedTuple):
    name: str
    arguments: tuple[Any, ...]  # all but the seed


class TimedInputs:
    """Its methods give None for a call outside the domain."""

    def __init__(
        self,
        contract: Contract,
        knobs: Mapping[str, float],
        domain: Domain | None = None,
        columns: int | None = None,
    ) -> None:
        if contract.arguments is None:
            raise InputError(f"the contract {contract.name} has no `arguments`, so cannot be timed")
        self._contract, self._knobs = contract, knobs
        self._contains = membership(domain, contract) or (lambda *_: True)
        self._widths = [columns] if columns else [50 if contract.tall else 1000, *_OTHER_WIDTHS]

    def at(self, nnz: int, *, dense: bool) -> TimedInput | None:
        for width in self._widths:
            d = min(width, _MOST_DENSE_COLUMNS) if dense else width
            per_row = d if dense else min(d, max(5, d // 50))
            n = max(1, nnz // per_row)
            A = matrix_of(size := Size(n, d, n * per_row), 0)
            name = f"dense {n:,} × {d:,}" if dense else f"sparse {size}"
            if found := self.of(A.toarray() if dense else A, name):
                return found
        return None

    def of(self, A: Matrix, name: str) -> TimedInput | None:
        contract, knobs = self._contract, self._knobs
        assert contract.arguments is not None
        usual = contract.arguments(A, knobs.get("eps", DEFAULT_EPS), 0)
        names = dict(enumerate(contract._parameters))
        arguments = tuple(knobs.get(names.get(i, ""), value) for i, value in enumerate(usual))
        return TimedInput(name, arguments) if self._contains(*arguments, 0) else None
