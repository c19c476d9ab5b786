"""The one place where a subject is called."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sketchcheck.claims._answers import MalformedAnswer, OneArray, not_finite
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import RAN_EXACT, Vacuous, Violation
from sketchcheck.claims._contract import Contract
from sketchcheck.judge.calls._copies import WorkingCopies, fresh_copy, has_changed
from sketchcheck.judge.calls._domain import OUTSIDE, Domain, membership
from sketchcheck.judge.calls._refusals import SubjectError, call_text, explained
from sketchcheck.judge.calls._stack import Stack
from sketchcheck.strategies._layouts import is_matrix, layout_of, name_of


@dataclass(frozen=True)
class FellBack:
    """Wraps an answer in which chance played no part: it is judged, but its case is vacuous."""

    answer: Any
    reason: str = RAN_EXACT


class Input(NamedTuple):
    """The kind of matrix that a subject was given."""

    rows: int
    columns: int
    dtype: str
    layout: str
    marginal: bool  # the contract lets a subject decline it


class _Call(NamedTuple):
    """What calls that differ only in their seed have in common."""

    arguments: tuple[Any, ...]  # kept, so that their ids stay theirs
    cost: float
    with_seed: Callable[[Any], Any]  # the subject, on the copies


class Caller:
    """Calls a subject on copies, holds each answer to the contract's laws, and counts the work."""

    def __init__(
        self, function: Callable[..., Any], contract: Contract, domain: Domain | None = None
    ) -> None:
        self._function, self._contract = function, contract
        self._guards_input = contract._is_public
        self._contains = membership(domain, contract)
        self._declined_kinds: set[str] = set()
        self.replaying = False
        self.work = 0.0
        self.begin(Case())

    def begin(self, case: Case, *, claim_is_ours: bool = False) -> None:
        guards = self._guards_input
        self._working = WorkingCopies(case if guards else (), adopts=guards and claim_is_ours)
        self._last: tuple[Any, ...] = ()
        self._fresh: list[tuple[Any, Any]] = []
        self._first: tuple[Any, ...] = ()
        self._known: dict[tuple[int, ...], _Call] = {}
        self.shortcuts: set[str] = set()  # reasons for falling back; "" for a call that did not

    def __call__(self, *arguments: Any) -> Any:
        self._last, self._fresh = arguments, []
        key = tuple(map(id, arguments[:-1]))
        known = self._known.get(key)
        cost, copies = (known.cost, []) if known else self._prepared(arguments, key)
        self.work += cost
        try:
            answer = known.with_seed(arguments[-1]) if known else self._function(*copies)
        except (Exception, SystemExit) as error:
            raise self._explained(error, arguments) from error
        if self._fresh and self._guards_input:
            self._check_fresh_copies()
        return self._read(answer, arguments)

    def repeat(
        self, calls: Sequence[tuple[Any, ...]], seeds: Iterable[int], stacks: Sequence[Stack]
    ) -> None:
        """Make the calls that began ``stacks`` again for each seed, and add what they give.

        An answer that is like the first is only copied: the receiver must see that it is finite.
        """
        known = [self._known.get(tuple(map(id, arguments))) for arguments in calls]
        if not (isinstance(self._contract.read, OneArray) and all(known) and "" in self.shortcuts):
            for seed in seeds:
                for arguments, stack in zip(calls, stacks, strict=True):
                    stack.add(self(*arguments, seed))
            return
        lanes = [(*call, stack) for call, stack in zip(filter(None, known), stacks, strict=True)]
        for seed in seeds:
            for arguments, cost, with_seed, stack in lanes:
                self.work += cost
                try:
                    answer = with_seed(seed)
                except (Exception, SystemExit) as error:
                    raise self._explained(error, (*arguments, seed)) from error
                fits = type(answer) is np.ndarray and answer.shape == stack.shape
                if fits and answer.dtype is stack.dtype:
                    stack.rows.append(answer.tobytes())
                elif fits and answer.dtype.char in "fFdD":
                    stack.add(answer)
                else:
                    stack.add(self._read(answer, (*arguments, seed)))

    @property
    def not_finite(self) -> str:
        return not_finite(getattr(self._contract.read, "name", "the answer"))

    def require_unchanged_input(self) -> None:
        self._check_fresh_copies()
        self.check_working_copies()

    def check_working_copies(self) -> None:
        """Due before any samples count, since they may have come from an input that was spoilt."""
        for original, is_changed in self._working.touched():
            self._known.clear()
            if is_changed:
                raise self._wrote_to(original)

    def given(self) -> Input | None:
        """Of the call that raised, or else of the first since ``begin``."""
        if not self._first or not is_matrix(A := self._first[0]) or not A.ndim:
            return None
        marginal = bool(self._contract.may_decline(*self._first))
        columns = A.shape[1] if A.ndim > 1 else 1
        return Input(A.shape[0], columns, name_of(A.dtype), layout_of(A), marginal)

    def _prepared(
        self, arguments: tuple[Any, ...], key: tuple[int, ...]
    ) -> tuple[float, list[Any]]:
        if not self.replaying and (reason := self._contract.excludes(*arguments)):
            raise Vacuous(reason)
        if self._contains and not self._contains(*arguments):
            raise Vacuous(OUTSIDE)
        self._first = self._first or arguments
        cost = self._contract.cost(*arguments)
        copies = [a if isinstance(a, int | float) else self._copy(a) for a in arguments]
        if self._guards_input and not self._fresh:
            self._known[key] = _Call(arguments[:-1], cost, partial(self._function, *copies[:-1]))
        return cost, copies

    def _explained(self, error: BaseException, arguments: tuple[Any, ...]) -> Exception:
        self._first = self._last = arguments
        return explained(error, self._function, arguments, self._contract, self._declined_kinds)

    def _read(self, answer: Any, arguments: tuple[Any, ...]) -> Any:
        if isinstance(answer, FellBack):
            self.shortcuts.add(answer.reason)
            answer = answer.answer
        else:
            self.shortcuts.add("")
        try:
            return self._contract.read(answer, *arguments)
        except (MalformedAnswer, TypeError, ValueError) as error:
            raise SubjectError(f"{call_text(arguments)}: {error}") from None

    def _check_fresh_copies(self) -> None:
        for original, copy in self._fresh:
            if is_matrix(original) and has_changed(original, copy):
                raise self._wrote_to(original)

    def _copy(self, value: Any) -> Any:
        if (copy := self._working.of(value)) is None:
            self._fresh.append((value, copy := fresh_copy(value)))
        return copy

    def _wrote_to(self, original: Any) -> Violation:
        places = (f"argument {i}" for i, a in enumerate(self._last, 1) if a is original)
        return Violation(f"{call_text(self._last)} changed its {next(places, 'input')}")
