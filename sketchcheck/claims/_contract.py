"""A contract: how a subject is called, what it promises, and how that is tested."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from types import ModuleType
from typing import Any

from sketchcheck._checks import InputError
from sketchcheck._types import Matrix
from sketchcheck.claims._answers import any_answer
from sketchcheck.claims._claim import Claim
from sketchcheck.claims._costs import factorisation_cost
from sketchcheck.claims._loss import Loss
from sketchcheck.claims.spaces._inputs import Inputs


@dataclass(frozen=True, eq=False, repr=False)
class Contract:
    """One kind of function: all that the judge, the workers and the studies know about it.

    Below, ``arguments`` are those of one call of a subject.

    Parameters
    ----------
    name : str
    claims : sequence of Claim
    signature : str, optional
        Such as ``"f(A, samples, seed) -> trace"``. It says that a call starts with a matrix and
        ends with the seed. A subject may then decline an input and must not write to it, and a
        domain can use these names.
    promise : str, optional
        A few words for listings.
    read : callable, optional
        ``read(answer, *arguments)`` gives what the claims work with. It sees every answer, and
        raises :class:`Violation` for one that breaks a law.
    cost : callable, optional
        ``cost(*arguments)``, in rough microseconds, sets the number of trials.
    is_impossible, may_decline : callable, optional
        Of ``*arguments``: has the call no answer, so that any exception is fair? Is its shape so
        marginal that declining it is not held against a subject?
    excludes : callable, optional
        Of ``*arguments``: why the promise does not cover the call, or "". Only a replay makes it.
    arguments : callable, optional
        For timing: ``arguments(A, eps, seed)`` gives those of a call on A, but for its seed.
    tall : bool
        For timing: d is the small side, and the cost may be any polynomial in it.
    loss : Loss, optional
        What two versions of a subject are compared by.
    extends : Contract, optional
        One with the same calls, whose claims this one makes too, but for those that it restates.
    warnings : callable, optional
        ``warnings(answer, *arguments)`` gives sentences about what is odd, but breaks no law.

    Examples
    --------
    :meth:`Problem.contract` derives most of these options. Without a problem:

    >>> from sketchcheck.claims import Contract
    >>> Contract("trace", signature="f(A, seed) -> t", read=lambda t, A, seed: float(t))
    <Contract trace>
    """

    name: str
    claims: Sequence[Claim] = ()
    _: KW_ONLY
    signature: str = ""
    promise: str = ""
    read: Callable[..., Any] = any_answer
    cost: Callable[..., float] = factorisation_cost
    is_impossible: Callable[..., bool] = lambda *_: False
    may_decline: Callable[..., bool] = lambda *_: False
    excludes: Callable[..., str] = lambda *_: ""
    arguments: Callable[[Matrix, float, int], tuple[Any, ...]] | None = None
    tall: bool = False
    loss: Loss | None = None
    extends: Contract | None = None
    warnings: Callable[..., Iterable[str]] = lambda *_: ()
    _inputs: Inputs | None = None  # of its calls, if they are declared

    def __post_init__(self) -> None:
        own = list(self.claims) if isinstance(self.claims, Iterable) else [self.claims]
        if strays := [claim for claim in own if not isinstance(claim, Claim)]:
            raise InputError(f"{self.name}: claims must be made with @claim, unlike {strays[0]!r}")
        names = [claim.name for claim in own]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise InputError(f"{self.name}: two claims are named {repeated[0]!r}")
        claims = {c.name: c for c in [*(self.extends.claims if self.extends else ()), *own]}
        object.__setattr__(self, "claims", tuple(claims.values()))
        object.__setattr__(self, "loss", self.loss or (self.extends and self.extends.loss))

    def __repr__(self) -> str:
        return f"<Contract {self.name}>"

    def __reduce_ex__(self, protocol: Any) -> Any:
        finder = vars(self).get("_finder")
        return (finder, ()) if finder else super().__reduce_ex__(protocol)

    def _found_by(self, finder: Callable[[], Contract], address: str = "") -> Contract:
        """Another process then calls ``finder`` for its own copy."""
        vars(self).update(_finder=finder, _known_as=address)
        return self

    @property
    def _for_its_loss(self) -> Contract:
        """It reads answers as the loss does."""
        if not (self.loss and self.loss.read):
            return self
        lenient = replace(self, read=self.loss.read, extends=None)
        return lenient._found_by(lambda: self._for_its_loss, self._address)

    @property
    def _address(self) -> str:
        """What ``--contract`` finds it by."""
        return str(vars(self).get("_known_as") or self.name)

    @property
    def _parameters(self) -> list[str]:
        """The names of a call's arguments, but for the seed."""
        inside = self.signature.partition("(")[2].partition(")")[0]
        return [name.strip() for name in inside.split(",")][:-1]

    @property
    def _is_public(self) -> bool:
        """Only subjects of a public contract, f(matrix, ..., seed), may decline an input."""
        return bool(self.signature)

    @property
    def _base(self) -> Contract:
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
