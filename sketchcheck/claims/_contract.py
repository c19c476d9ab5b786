"""A contract: how a subject is called, what it promises, and how that is tested."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from types import ModuleType
from typing import Any

from sketchcheck._types import Matrix
from sketchcheck.claims._answers import any_answer
from sketchcheck.claims._claim import Claim
from sketchcheck.claims._costs import factorisation_cost
from sketchcheck.claims._loss import Loss


@dataclass(frozen=True, eq=False, repr=False)
class Contract:
    """All that the judge, the workers and the studies know about one kind of function."""

    name: str
    claims: Sequence[Claim] = ()
    _: KW_ONLY
    signature: str = ""
    promise: str = ""
    read: Callable[..., Any] = any_answer  # (answer, *arguments) → what claims work with
    cost: Callable[..., float] = factorisation_cost
    is_impossible: Callable[..., bool] = lambda *_: False  # then any exception is a fair refusal
    # Shapes at the margin of the promise, which a subject may decline and still hold.
    may_decline: Callable[..., bool] = lambda *_: False
    # For timing: (A, ε, seed) → all arguments of a call but its seed.
    arguments: Callable[[Matrix, float, int], tuple[Any, ...]] | None = None
    tall: bool = False  # d is the small side, and the cost may be any polynomial in it
    loss: Loss | None = None
    # (*arguments) → why the promise does not cover this call, which only a replay then makes.
    excludes: Callable[..., str] = lambda *_: ""
    extends: "Contract | None" = None

    def __post_init__(self) -> None:
        inherited = self.extends.claims if self.extends else ()
        object.__setattr__(self, "claims", (*inherited, *self.claims))

    def __repr__(self) -> str:
        return f"<Contract {self.name}>"

    def __reduce_ex__(self, protocol: Any) -> Any:
        finder = vars(self).get("_finder")
        return (finder, ()) if finder else super().__reduce_ex__(protocol)

    def _found_by(self, finder: "Callable[[], Contract]") -> "Contract":
        """Another process then calls ``finder`` for its own copy."""
        vars(self)["_finder"] = finder
        return self

    @property
    def _is_public(self) -> bool:
        """Only subjects of a public contract, f(matrix, ..., seed), may decline an input."""
        return bool(self.signature)

    @property
    def _base(self) -> "Contract":
        """Contracts with one base have one calling convention."""
        return self.extends._base if self.extends else self

    def _claim(self, name: str) -> Claim | None:
        return next((claim for claim in self.claims if claim.name == name), None)


def claims_in(contract: str, *modules: ModuleType) -> list[Claim]:
    """The claims about ``contract`` that stand in these modules, in order."""
    values = (value for module in modules for value in vars(module).values())
    return list(
        {v.name: v for v in values if isinstance(v, Claim) and v.contract == contract}.values()
    )
