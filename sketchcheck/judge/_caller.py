"""The one place where a subject is called."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sketchcheck.breadth._tracing import Tracer
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import RAN_EXACT, Vacuous, Violation
from sketchcheck.claims._contract import Contract
from sketchcheck.judge._outcome import Cause
from sketchcheck.judge.calls._copies import fresh_copy, has_changed
from sketchcheck.judge.calls._domain import OUTSIDE, Domain, membership
from sketchcheck.judge.calls._refusals import RefusalProbe, SubjectError, call_text
from sketchcheck.strategies._layouts import is_matrix, layout_of, name_of


@dataclass(frozen=True)
class FellBack:
    """Wraps an answer in which chance played no part: it is judged, but its case is vacuous."""

    answer: Any
    reason: str = RAN_EXACT


class WroteToInput(Violation):
    pass


class OutsideDomain(Vacuous):
    pass


class Input(NamedTuple):
    """The kind of matrix that a subject was given."""

    rows: int
    columns: int
    dtype: str
    layout: str
    marginal: bool  # the contract lets a subject decline it


class Caller:
    """Calls a subject on copies, holds each answer to the contract's laws, and counts the work."""

    def __init__(
        self, function: Callable[..., Any], contract: Contract, domain: Domain | None = None
    ) -> None:
        self._function, self._contract = function, contract
        self._contains = membership(domain, contract) or (lambda *_: True)
        self.probe = RefusalProbe(function, contract, self._admits)
        self.replaying = False
        self.checks_vacuous_cases = contract._is_public
        self.work = 0.0
        self.warnings: dict[str, None] = {}  # in the order in which they came
        self.begin(Case())

    def begin(self, case: Case, tracer: Tracer | None = None) -> None:
        """``tracer`` watches the case's first call."""
        self._tracer = tracer
        self.first: tuple[Any, ...] = ()  # the arguments of the first call, or of one that raised
        self.last: tuple[Any, ...] = ()
        self._copies: Sequence[Any] = ()
        self.shortcuts: set[str] = set()  # reasons for falling back; "" for a call that did not

    def __call__(self, *arguments: Any) -> Any:
        return self._call(arguments, [fresh_copy(argument) for argument in arguments])

    def uncopied(self, *arguments: Any) -> Any:
        return self._call(arguments, arguments)

    def require_unchanged_input(self) -> None:
        for position, (original, copy) in enumerate(zip(self.last, self._copies, strict=True), 1):
            if copy is not original and is_matrix(original) and has_changed(original, copy):
                raise WroteToInput(f"{call_text(self.last)} changed its argument {position}")

    def arguments_in(self, case: Case) -> list[Any]:
        """Those of a call on the case itself, but for the seed. Empty if it lacks one."""
        names = self._contract._parameters if self.checks_vacuous_cases else []
        return [case._fields[name] for name in names] if set(names) <= set(case._fields) else []

    def given(self) -> Input | None:
        if not self.first or not is_matrix(A := self.first[0]) or not A.ndim:
            return None
        marginal = bool(self._contract.may_decline(*self.first))
        columns = A.shape[1] if A.ndim > 1 else 1
        return Input(A.shape[0], columns, name_of(A.dtype), layout_of(A), marginal)

    def _admits(self, *arguments: Any) -> bool:
        return not self._contract.excludes(*arguments) and self._contains(*arguments)

    def _call(self, arguments: tuple[Any, ...], copies: Sequence[Any]) -> Any:
        contract, is_first = self._contract, not self.first
        if not self.replaying and (reason := contract.excludes(*arguments)):
            raise Vacuous(reason)
        if not self._contains(*arguments):
            raise OutsideDomain(OUTSIDE)
        self.first, self.last, self._copies = self.first or arguments, arguments, copies
        self.probe.raise_if_declined_before(arguments)
        self.work += contract.cost(*arguments)
        try:
            if is_first and self._tracer:
                answer = self._tracer.call(self._function, copies)
            else:
                answer = self._function(*copies)
        except (Exception, SystemExit) as error:
            self.first = arguments
            raise self.probe.explained(error, arguments) from error
        if contract._is_public:
            self.require_unchanged_input()
            if is_first:
                self.probe.record_taken(arguments)
        self.shortcuts.add(answer.reason if isinstance(answer, FellBack) else "")
        answer = answer.answer if isinstance(answer, FellBack) else answer
        try:
            result = contract.read(answer, *arguments)
            if is_first:
                self.warnings |= dict.fromkeys(contract.warnings(answer, *arguments))
        except (TypeError, ValueError) as error:
            raise SubjectError(call_text(arguments), Cause.MALFORMED, str(error)) from None
        return result
