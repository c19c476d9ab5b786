"""Telling a refusal from a failure: a refusal does not depend on the values or the seed."""

import traceback
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from sketchcheck.claims._case import describe
from sketchcheck.claims._contract import Contract
from sketchcheck.strategies._layouts import arrange, is_matrix, layout_of

A_SHAPE = "a shape"

_KINDS = {"c": "complex", "i": "integer", "u": "integer", "b": "boolean"}
_MOST_DENSE_ENTRIES = 2**24


class Declined(Exception):
    """The subject refuses this kind or shape of input, which is no failure."""

    def __init__(self, kind: str, error: BaseException) -> None:
        super().__init__(one_line(error))
        self.kind = kind


class SubjectError(Exception):
    """The subject raised on an input that it should take, or returned the wrong kind of thing."""


def explained(
    error: BaseException,
    function: Callable[..., Any],
    arguments: tuple[Any, ...],
    contract: Contract,
    declined_kinds: set[str],
) -> Declined | SubjectError:
    """``declined_kinds`` gathers those found so far, which need no call on plain input again."""
    if contract.is_impossible(*arguments):
        return Declined("an impossible request", error)
    if contract._is_public and _raises_on_benign(function, arguments, plain=False):
        kind = _unusual_kind(arguments)
        if kind in declined_kinds:
            return Declined(kind, error)
        plain_error = _raises_on_benign(function, arguments, plain=True) if kind else error
        if plain_error is None:
            declined_kinds.add(kind)
            return Declined(kind, error)
        if isinstance(plain_error, MemoryError):
            return Declined("a size beyond the memory", plain_error)
        if isinstance(plain_error, ValueError | NotImplementedError):
            return Declined(A_SHAPE, plain_error)
    frames = traceback.extract_tb(error.__traceback__)[1:]
    where = f" (in {frames[-1].name}, line {frames[-1].lineno})" if frames else ""
    return SubjectError(f"{call_text(arguments)} raised {one_line(error)}{where}")


def one_line(error: BaseException) -> str:
    text = " ".join("".join(traceback.format_exception_only(error)).split())
    return text if len(text) <= 400 else text[:400] + "…"


def call_text(arguments: tuple[Any, ...]) -> str:
    shown = (describe(a) if is_matrix(a) or np.isscalar(a) else "…" for a in arguments)
    return f"f({', '.join(shown)})"


def _raises_on_benign(
    function: Callable[..., Any], arguments: tuple[Any, ...], *, plain: bool
) -> BaseException | None:
    """Call again on well-behaved values and seed 0, in the same form or as plain arrays."""
    rng = np.random.default_rng(0)
    benign: list[Any] = [*arguments[:-1], 0]
    for position, A in enumerate(arguments):
        if not is_matrix(A):
            continue
        if sparse.issparse(A) and np.prod(A.shape, dtype=float) > _MOST_DENSE_ENTRIES:
            if plain:
                return None  # It has no dense form to try.
            benign[position] = A.copy()
            benign[position].data = _benign_values(rng, A.data.shape, A.dtype)
        elif plain:
            benign[position] = rng.random(A.shape[:1] if position else A.shape)
        else:
            benign[position] = arrange(_benign_values(rng, A.shape, A.dtype), layout_of(A))
    try:
        function(*benign)
    except (Exception, SystemExit) as error:
        return error
    return None


def _benign_values(rng: np.random.Generator, shape: tuple[int, ...], dtype: Any) -> Any:
    values = rng.random(shape) * (2 if dtype.kind == "b" else 9)
    return (values if dtype.kind in "fc" else values.astype(int)).astype(dtype)


def _unusual_kind(arguments: tuple[Any, ...]) -> str:
    """What sets the input apart from one plain float64 matrix; empty if nothing does."""
    A, *others = arguments
    if not is_matrix(A):
        return ""
    words = [
        "sparse" if sparse.issparse(A) else layout_of(A) * (layout_of(A) != "c"),
        _KINDS.get(A.dtype.kind, A.dtype.name * (A.dtype != float)),
        "multi-column" * any(np.ndim(b) > 1 for b in others),
    ]
    return " ".join([*filter(None, words), "input"]) if any(words) else ""
