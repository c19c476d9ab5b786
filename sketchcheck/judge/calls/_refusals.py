"""Telling a refusal from a failure: a refusal does not depend on the values or the seed."""

import traceback
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import sparse

from sketchcheck._types import Matrix
from sketchcheck.claims._case import Case, describe
from sketchcheck.claims._contract import Contract
from sketchcheck.claims.spaces._inputs import Inputs
from sketchcheck.claims.spaces._matrices import Hermitian, PositiveSemidefinite
from sketchcheck.claims.spaces._space import MOST_DENSE_ENTRIES, Space
from sketchcheck.judge._outcome import Cause
from sketchcheck.strategies._layouts import arrange, exact_layout_of, is_matrix, layout_of

A_SHAPE = "a shape"

_KINDS = {"c": "complex", "i": "integer", "u": "integer", "b": "boolean"}
_LARGE = 20_000
_NEIGHBOURS = 6  # on each side of a declined size


class Declined(Exception):
    """The subject refuses this kind or shape of input, which is no failure."""

    def __init__(self, kind: str, error: BaseException) -> None:
        super().__init__(one_line(error))
        self.kind = kind


class SubjectError(Exception):
    """The subject raised on an input that it should take, or returned the wrong kind of thing."""

    def __init__(self, call: str, cause: Cause, fault: str, remark: str = "") -> None:
        super().__init__(f"{call}{' raised' if cause is Cause.RAISED else ':'} {fault}{remark}")
        self.cause, self.fault = cause, fault


class _Diagonal(Space):
    """Its harmless member lies in nearly any domain, and fits any dtype."""

    def _harmless(self, shape: tuple[int, ...], stored: int | None, rng: Generator) -> Matrix:
        return np.eye(shape[0], shape[1], dtype=int) * rng.integers(5, 10, shape[1])


class RefusalProbe:
    """After an exception, calls the subject again on harmless members of the same spaces.

    ``announce`` is told of each such input first, which is then to blame if the call hangs.
    """

    def __init__(
        self, function: Callable[..., Any], contract: Contract, admits: Callable[..., bool]
    ) -> None:
        self._function, self._contract, self._admits = function, contract, admits
        self._declined_kinds: dict[str, Declined] = {}
        self._taken_kinds: set[str] = set()
        self.announce: Callable[[Case], None] = lambda case: None

    def record_taken(self, arguments: tuple[Any, ...]) -> None:
        self._taken_kinds.add(_unusual_kind(*arguments))

    def raise_if_declined_before(self, arguments: tuple[Any, ...]) -> None:
        """On a large input of a kind that it never takes, a subject can be very slow to raise."""
        if self._declined_kinds and is_matrix(A := arguments[0]) and np.prod(A.shape) > _LARGE:
            kind = _unusual_kind(*arguments)
            if kind in self._declined_kinds and kind not in self._taken_kinds:
                raise self._declined_kinds[kind].with_traceback(None)

    def explained(self, error: BaseException, arguments: tuple[Any, ...]) -> Exception:
        if self._contract.is_impossible(*arguments):
            return Declined("an impossible request", error)
        frames, remark = traceback.extract_tb(error.__traceback__)[1:], ""
        if frames:
            remark = f" (in {frames[-1].name}, line {frames[-1].lineno})"
        if self._contract._is_public:
            given = dict(zip(self._contract._parameters, arguments, strict=False))
            readings = list(self._spaces(given))
            refusals = [self._refusal(error, given, spaces) for spaces in readings]
            if (refusal := refusals[0]) and all(refusals):
                is_ordinary = refusal.kind == A_SHAPE and not self._contract.may_decline(*arguments)
                if not (is_ordinary and self._is_isolated(given, readings[0])):
                    return refusal
                remark += ", although it takes most sizes below and above this one"
        return SubjectError(call_text(arguments), Cause.RAISED, one_line(error), remark)

    def _spaces(self, given: Mapping[str, Any]) -> Iterator[Mapping[str, Space]]:
        """Where none are declared, a symmetric input may be all that the subject is meant for.
        Where they are, the widest kind of harmless matrix within its domain stands for them."""
        arrays = {name: A for name, A in given.items() if is_matrix(A)}
        declared = self._contract._inputs
        spaces = (declared or Inputs.inferred_from(Case(**arrays))).spaces
        readings = [spaces]
        for name, A in list(arrays.items())[:1]:
            if A.ndim == 2 and _is_small(A.shape):
                if Hermitian()._contains(A):
                    readings.append(spaces | {name: PositiveSemidefinite()})
                if declared:
                    readings.append(spaces | {name: _Diagonal(*spaces[name]._sides)})
        if declared:
            admitted = (r for r in readings if self._admits(*_harmless(given, r).values(), 0))
            readings = [next(admitted, spaces)]
        yield from readings

    def _refusal(
        self, error: BaseException, given: Mapping[str, Any], spaces: Mapping[str, Space]
    ) -> Declined | None:
        if (again := self._raises(_harmless(given, spaces))) is None:
            return None
        if kind := _unusual_kind(*given.values()):
            has_dense_form = all(
                _is_small(given[name].shape) or not sparse.issparse(given[name]) for name in spaces
            )
            if kind in self._declined_kinds or not has_dense_form:
                return Declined(kind, error)
            if (again := self._raises(_harmless(given, spaces, is_plain=True))) is None:
                return self._declined_kinds.setdefault(kind, Declined(kind, error))
        if isinstance(again, MemoryError):
            return Declined("a size beyond the memory", again)
        # LinAlgError is a ValueError, but a factorisation that breaks down has refused nothing.
        is_deliberate = isinstance(again, ValueError | NotImplementedError | AssertionError)
        if is_deliberate and not isinstance(again, np.linalg.LinAlgError):
            return Declined(A_SHAPE, again)
        return None

    def _is_isolated(self, given: Mapping[str, Any], spaces: Mapping[str, Space]) -> bool:
        """A limit declines all sizes on one side of it. A size that fails among others that work,
        as when a last batch is too short, is a fault. Half of those tried are odd, so that a
        subject may insist on even sizes."""
        if not all(_is_small(given[name].shape) for name in spaces):
            return False
        sides = {
            s: n for k, v in spaces.items() for s, n in zip(v._sides, given[k].shape, strict=False)
        }
        for side, length in sides.items():
            misses = {1: 0, -1: 0}
            for distance, direction in (
                (i, to) for i in range(1, _NEIGHBOURS + 1) for to in misses
            ):
                size = max(1, round(length * (1 + direction * distance / 14)))
                size += (size + distance) % 2
                other = _harmless(given, spaces, is_plain=True, resized={side: size})
                is_taken = self._admits(*other.values(), 0) and self._raises(other) is None
                misses[direction] += not is_taken
                if 2 * misses[direction] >= _NEIGHBOURS:
                    break
            else:
                return True
        return False

    def _raises(self, arguments: Mapping[str, Any]) -> BaseException | None:
        """None too for a call that the subject was never meant to get."""
        if not self._admits(*arguments.values(), 0):
            return None
        if self._contract._inputs:
            self.announce(self._contract._inputs.completed(Case("harmless values", **arguments)))
        try:
            self._function(*arguments.values(), 0)
        except (Exception, SystemExit) as error:
            return error
        return None


def one_line(error: BaseException) -> str:
    text = " ".join("".join(traceback.format_exception_only(error)).split())
    return text if len(text) <= 400 else text[:400] + "…"


def call_text(arguments: tuple[Any, ...]) -> str:
    shown = (describe(a) if is_matrix(a) or np.isscalar(a) else "…" for a in arguments)
    return f"f({', '.join(shown)})"


def _is_small(shape: tuple[int, ...]) -> bool:
    return bool(np.prod(shape, dtype=float) <= MOST_DENSE_ENTRIES)


def _harmless(
    given: Mapping[str, Any],
    spaces: Mapping[str, Space],
    *,
    is_plain: bool = False,
    resized: Mapping[str, int] = {},
) -> dict[str, Any]:
    """The arguments with well-behaved values: stored as they were, or as plain arrays."""
    rng, arguments = np.random.default_rng(0), dict(given)
    for name, space in spaces.items():
        A = given[name]
        shape = tuple(resized.get(s, n) for s, n in zip(space._sides, A.shape, strict=False))
        if is_plain:
            arguments[name] = arrange(space._harmless(shape, None, rng), "c").astype(float)
            continue
        values = space._harmless(A.shape, A.nnz if sparse.issparse(A) else None, rng)
        values = values > 4 if A.dtype.kind == "b" else values.astype(A.dtype)
        arguments[name] = arrange(values, exact_layout_of(A))
    return arguments


def _unusual_kind(A: Any, *others: Any) -> str:
    """What sets the input apart from plain float64 arrays; empty if nothing does."""
    if not is_matrix(A):
        return ""
    words = []
    if (layout := "sparse" if sparse.issparse(A) else layout_of(A)) != "c":
        words.append(layout)
    if A.dtype != float:
        words.append(_KINDS.get(A.dtype.kind, A.dtype.name))
    operands = list(filter(is_matrix, others))
    if any(b.ndim > 1 for b in operands):
        words.append("multi-column")
    usual = np.result_type(A.dtype, np.float32)
    if any(b.dtype != usual or layout_of(b) != "c" for b in operands):
        words.append("mixed")
    return " ".join([*words, "input"]) if words else ""
