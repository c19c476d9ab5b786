"""One input of a claim."""

import hashlib
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from sketchcheck._checks import InputError
from sketchcheck.strategies._layouts import (
    Operator,
    arrange,
    entries,
    is_matrix,
    layout_of,
    name_of,
)
from sketchcheck.strategies._steps import Step

_MOST_OPERATOR_ENTRIES = 2**26


class Case:
    """Named, concrete values: ``Case("what it is", A=A, m=8)``.

    A value is a numeric array, a SciPy sparse array or ``LinearOperator``, a number, a string, or
    a list of those. An operator is kept as its matrix, so that the case can be stored.

    Examples
    --------
    >>> import numpy as np
    >>> from sketchcheck.claims import Case
    >>> case = Case("identity", A=np.eye(3), m=2)
    >>> A, m = case
    >>> case.m, str(case)
    (2, 'identity: A=<3×3>, m=2')
    """

    def __init__(self, about: str = "", /, **fields: Any) -> None:
        self._about = about
        self._fields = {name: _storable(name, value) for name, value in fields.items()}
        # Of a case that was built from declared inputs: what was chosen, and the steps that
        # built each array, with their seed.
        self._choices: dict[str, Any] | None = None
        self._steps: dict[str, tuple[list[Step], int]] = {}

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._fields:
            raise AttributeError(f"the case has no field {name!r}")
        return self._fields[name]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._fields.values())

    def __repr__(self) -> str:
        return f"<Case {self}>"

    def __str__(self) -> str:
        fields = self._fields_in_words
        return f"{self._about}: {fields}" if self._about else fields

    def __reduce__(self) -> tuple[Callable[..., Case], tuple[Any, ...]]:
        # Pickle forgets strides and the read-only flag, which may be what a subject trips on.
        dense = {k: layout_of(v) for k, v in self._fields.items() if isinstance(v, np.ndarray)}
        return _restore, (self._about, self._fields, dense)

    def _replace(self, about: str | None = None, /, **changes: Any) -> Case:
        return Case(self._about if about is None else about, **self._fields | changes)

    @cached_property
    def _fields_in_words(self) -> str:
        return ", ".join(f"{name}={describe(value)}" for name, value in self._fields.items())

    @cached_property
    def _digest(self) -> str:
        digest = hashlib.sha256(self._fields_in_words.encode())
        for value in self._fields.values():
            for piece in _content(value):
                digest.update(piece)
        return digest.hexdigest()


def describe(value: Any) -> str:
    """A value in a few words, such as ``<300×100 float32 csr>``."""
    if isinstance(value, list):
        return f"[{', '.join(map(describe, value[:6]))}{', …' * (len(value) > 6)}]"
    if not is_matrix(value):
        return f"{value:.6g}" if isinstance(value, float) else repr(value)
    unusual = [
        word for word in (name_of(value.dtype), layout_of(value)) if word not in ("float64", "c")
    ]
    return f"<{' '.join(['×'.join(map(str, value.shape)), *unusual])}>"


def _storable(name: str, value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, list | tuple):
        return [_storable(name, item) for item in value]
    if sparse.issparse(value) and value.format not in ("csr", "csc", "coo"):
        value = sparse.csr_array(value)
    if isinstance(value, LinearOperator) and not isinstance(value, Operator):
        value = _materialised(name, value)
    if is_matrix(value) and value.dtype.kind in "biufc":
        return value
    if value is None or isinstance(value, int | float | str):
        return value
    raise InputError(
        f"case field {name} must be a numeric array, a real number, a string or a list of those, "
        f"not {type(value).__name__}"
    )


def _materialised(name: str, operator: LinearOperator) -> Operator:
    n, d = operator.shape
    if n * d > _MOST_OPERATOR_ENTRIES:
        raise InputError(
            f"case field {name} is a {n:,} × {d:,} operator, and a case can keep one of at most "
            f"{_MOST_OPERATOR_ENTRIES:,} entries"
        )
    units = (np.eye(1, d, column, operator.dtype)[0] for column in range(d))
    return Operator(np.column_stack([operator.matvec(unit) for unit in units]))


def _content(value: Any) -> Iterator[Any]:
    """Buffers that hold what the value's description does not."""
    if isinstance(value, list):
        for item in value:
            yield describe(item).encode()
            yield from _content(item)
    elif isinstance(value, np.ndarray | Operator):
        yield np.ascontiguousarray(entries(value))
    elif sparse.issparse(value):
        yield np.ascontiguousarray(value.data)
        for index in value.coords if value.format == "coo" else (value.indices, value.indptr):
            yield np.ascontiguousarray(index, np.int64)
    else:
        yield repr(value).encode()


def _restore(about: str, fields: dict[str, Any], layouts: dict[str, str]) -> Case:
    return Case(about, **fields | {k: arrange(fields[k], layout) for k, layout in layouts.items()})
