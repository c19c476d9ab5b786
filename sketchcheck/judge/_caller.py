"""The one place where a subject is called."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from sketchcheck._types import Matrix
from sketchcheck.claims._answers import MalformedAnswer
from sketchcheck.claims._case import sketch_of
from sketchcheck.claims._claim import RAN_EXACT, Vacuous, Violation
from sketchcheck.claims._contract import Contract
from sketchcheck.strategies._layouts import arrange, copy_of, is_matrix, layout_of

_KINDS = {"c": "complex", "i": "integer", "u": "integer", "b": "boolean"}


class Declined(Exception):
    """The subject refuses this kind or shape of input, which is no failure."""

    def __init__(self, kind: str, error: BaseException) -> None:
        super().__init__(one_line(error))
        self.kind = kind


class SubjectError(Exception):
    """The subject raised on an input that it should take, or returned the wrong kind of thing."""


@dataclass(frozen=True)
class FellBack:
    """Wraps an answer in which chance played no part: it is judged, but its case is vacuous."""

    answer: Any
    reason: str = RAN_EXACT


class Caller:
    """Calls a subject on copies, checks the answer's form, and keeps count of the work."""

    def __init__(self, function: Callable[..., Any], contract: Contract) -> None:
        self._function = function
        self._contract = contract
        self._last: tuple[tuple[Any, ...], list[Any]] = ((), [])
        self.replaying = False
        self.work = 0.0
        self.shortcuts: set[str] = set()  # reasons for falling back; "" for a call that did not

    def __call__(self, *arguments: Any) -> Any:
        if not self.replaying and (reason := self._contract.excludes(*arguments)):
            raise Vacuous(reason)
        self.work += self._contract.cost(*arguments)
        copies = [_copy(argument) for argument in arguments]
        self._last = arguments, copies
        try:
            answer = self._function(*copies)
        except (Exception, SystemExit) as error:
            raise self._explain(error, arguments) from error
        if isinstance(answer, FellBack):
            self.shortcuts.add(answer.reason)
            answer = answer.answer
        else:
            self.shortcuts.add("")
        try:
            return self._contract.read(answer, *arguments)
        except MalformedAnswer as error:
            raise SubjectError(f"{_call_text(arguments)}: {error}") from None

    def require_unchanged_input(self) -> None:
        for position, (before, after) in enumerate(zip(*self._last, strict=True), 1):
            if is_matrix(before) and not np.array_equal(_entries(before), _entries(after)):
                raise Violation(f"{_call_text(self._last[0])} changed its argument {position}")

    def _explain(self, error: BaseException, arguments: tuple[Any, ...]) -> Exception:
        """Tell a refusal from a failure: a refusal does not depend on the values or the seed."""
        if self._contract.is_impossible(*arguments):
            return Declined("an impossible request", error)
        if self._contract._is_public and self._raises_on_benign(arguments, plain=False):
            kind = _unusual_kind(arguments)
            plain_error = self._raises_on_benign(arguments, plain=True) if kind else error
            if plain_error is None:
                return Declined(kind, error)
            if isinstance(plain_error, ValueError | NotImplementedError | MemoryError):
                return Declined("a shape", plain_error)
        frames = traceback.extract_tb(error.__traceback__)[1:]
        where = f" (in {frames[-1].name}, line {frames[-1].lineno})" if frames else ""
        return SubjectError(f"{_call_text(arguments)} raised {one_line(error)}{where}")

    def _raises_on_benign(self, arguments: tuple[Any, ...], *, plain: bool) -> BaseException | None:
        """Call again on well-behaved values and seed 0, in the same form or as plain arrays."""
        rng = np.random.default_rng(0)
        benign = [*arguments[:-1], 0]
        for position, A in enumerate(arguments):
            if is_matrix(A) and plain:
                benign[position] = rng.random(A.shape[:1] if position else A.shape)
            elif is_matrix(A):
                values = rng.random(A.shape) * (2 if A.dtype == bool else 9)
                values = values if A.dtype.kind in "fc" else values.astype(int)
                benign[position] = arrange(values.astype(A.dtype), layout_of(A))
        try:
            self._function(*benign)
        except (Exception, SystemExit) as error:
            return error
        return None


def one_line(error: BaseException) -> str:
    text = " ".join("".join(traceback.format_exception_only(error)).split())
    return text if len(text) <= 400 else text[:400] + "…"


def _copy(value: Any) -> Any:
    if isinstance(value, int | float):
        return value
    if is_matrix(value):
        return copy_of(value)
    return [_copy(item) for item in value] if isinstance(value, list) else value


def _entries(A: Matrix) -> Matrix:
    """Sorting indices or summing duplicates in place does not change a sparse matrix."""
    return A.toarray() if sparse.issparse(A) else A


def _call_text(arguments: tuple[Any, ...]) -> str:
    shown = (sketch_of(a) if is_matrix(a) or np.isscalar(a) else "…" for a in arguments)
    return f"f({', '.join(shown)})"


def _unusual_kind(arguments: tuple[Any, ...]) -> str:
    """What sets the input apart from one plain float64 matrix; empty if nothing does."""
    A, *others = arguments
    words = [
        "sparse" if sparse.issparse(A) else layout_of(A) * (layout_of(A) != "c"),
        _KINDS.get(A.dtype.kind, A.dtype.name * (A.dtype != float)),
        "multi-column" * any(np.ndim(b) > 1 for b in others),
    ]
    return " ".join([*filter(None, words), "input"]) if any(words) else ""
