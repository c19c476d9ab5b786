"""The form in which arguments and answers cross between two environments.

Only plain data crosses, so neither side ever imports a class of the other's, and their versions
of NumPy need not agree. An operator or a function stays where it is, and is called from afar.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import sparse

from ._arrays import as_array, coordinates, is_array_like

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
_PRODUCTS = "matvec", "rmatvec", "matmat", "rmatmat"
_DEEPEST = 8


class Record(SimpleNamespace):
    """Stands in for an object of the other side: its public attributes, and its items."""

    _items: list[Any]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, index: Any) -> Any:
        return self._items[index]


def encode(value: Any, lent: dict[int, Any] | None = None, depth: int = _DEEPEST) -> Any:
    """Operators and functions are put into ``lent``, under the number that they are called by."""
    if type(value) in _PLAIN:
        return value
    if isinstance(value, np.generic):
        return ("scalar", _encode_array(np.asarray(value)))
    if sparse.issparse(value):
        return _encode_sparse(value)
    if is_array_like(value):
        return _encode_array(as_array(value))
    if lent is not None and callable(value):
        lent[id(value)] = value
        if _is_operator(value):
            return "operator", id(value), tuple(map(int, value.shape)), np.dtype(value.dtype).str
        return "function", id(value)
    if not depth:
        return None
    inner = partial(encode, lent=lent, depth=depth - 1)
    if isinstance(value, dict):
        return "dict", [(inner(key), inner(part)) for key, part in value.items()]
    items = [inner(item) for item in value] if np.iterable(value) else []
    if type(value) in (list, tuple):
        return type(value).__name__, items
    names = [*getattr(value, "__dict__", ()), *getattr(value, "_fields", ())]
    public = [name for name in [*names, *getattr(value, "__slots__", ())] if name[0] != "_"]
    return "record", items, {name: inner(getattr(value, name, None)) for name in public}


def decode(value: Any, call_back: Callable[..., Any] | None = None) -> Any:
    """``call_back(number, method, *arguments)`` calls what the other side has lent."""
    if not isinstance(value, tuple):
        return value
    kind, *parts = value
    if kind == "array":
        return _decode_array(*parts)
    if kind == "scalar":
        return None if parts[0] is None else decode(parts[0])[()]
    if kind == "sparse":
        return _decode_sparse(*parts)
    if kind in ("operator", "function"):
        assert call_back is not None
        return _borrowed(partial(call_back, parts[0]), *parts[1:])
    inner = partial(decode, call_back=call_back)
    if kind == "dict":
        return {inner(key): inner(part) for key, part in parts[0]}
    items = [inner(item) for item in parts[0]]
    if kind == "record":
        return Record(_items=items, **{name: inner(part) for name, part in parts[1].items()})
    return items if kind == "list" else tuple(items)


def overwrite(target: Any, source: Any) -> bool:
    """Make ``target`` equal to ``source`` in place, if that can be done."""
    if isinstance(target, list) and isinstance(source, list) and len(target) == len(source):
        for position, item in enumerate(source):
            if not overwrite(target[position], item):
                target[position] = item
        return True
    if sparse.issparse(target) and sparse.issparse(source) and target.format == source.format:
        target.__dict__ = source.__dict__
        return True
    if not (isinstance(target, np.ndarray) and isinstance(source, np.ndarray)):
        return False
    with suppress(ValueError, AttributeError, TypeError):
        target.flags.writeable = True
        if target.shape != source.shape:
            target.resize(source.shape, refcheck=False)
        np.copyto(target, source, casting="no")
        target.flags.writeable = source.flags.writeable
        return True
    return False


def _is_operator(value: Any) -> bool:
    home = sys.modules.get("scipy.sparse.linalg")
    return home is not None and isinstance(value, home.LinearOperator)


def _borrowed(call: Callable[..., Any], shape: Any = None, dtype: str = "") -> Any:
    if shape is None:
        return partial(call, "__call__")
    from scipy.sparse.linalg import LinearOperator

    return LinearOperator(shape, dtype=dtype, **{name: partial(call, name) for name in _PRODUCTS})


def _encode_array(A: Any) -> Any:
    if A.dtype.hasobject:
        return None
    order = "F" if A.flags.f_contiguous and not A.flags.c_contiguous else "C"
    strides = None if A.flags.forc else A.strides
    return "array", A.dtype.str, A.shape, order, strides, A.flags.writeable, A.tobytes(order)


def _decode_array(
    dtype: str, shape: Any, order: Any, strides: Any, writeable: bool, content: bytes
) -> Any:
    values = np.frombuffer(content, dtype).reshape(shape, order=order)
    if strides is None:
        A = values.copy(order)
    else:
        reach = np.multiply(np.subtract(shape, 1, dtype=np.int64), strides)
        memory = np.zeros(int(abs(reach).sum()) + values.itemsize, np.uint8)
        A = np.ndarray(shape, dtype, memory, -int(reach[reach < 0].sum()), strides)
        A[...] = values
    A.flags.writeable = writeable
    return A


def _encode_sparse(A: Any) -> Any:
    is_compressed = A.format in ("csr", "csc")
    plain = A if is_compressed else A.tocoo()
    indices = (plain.indices, plain.indptr) if is_compressed else coordinates(plain)
    container = "matrix" if type(A).__name__.endswith("_matrix") else "array"
    parts = [_encode_array(part) for part in (plain.data, *indices)]
    return "sparse", A.format, container, tuple(map(int, A.shape)), parts


def _decode_sparse(layout: str, container: str, shape: Any, parts: list[Any]) -> Any:
    data, *indices = map(decode, parts)
    is_compressed = layout in ("csr", "csc")
    built_as = layout if is_compressed else "coo"
    # SciPy before 1.8 has no sparse arrays.
    build = getattr(sparse, f"{built_as}_{container}", getattr(sparse, f"{built_as}_matrix"))
    if not is_compressed:
        return build((data, tuple(indices)), shape=shape).asformat(layout)
    A = build((data, *indices), shape=shape)
    if A.indices.dtype != indices[0].dtype:  # The constructor may have narrowed them.
        A.indices, A.indptr = indices[0][: A.nnz], indices[1]
    return A
