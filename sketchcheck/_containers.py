"""Taking the numbers out of whatever holds them.

pandas, xarray and Dask are never imported here: whoever holds one of their objects has done that.
"""

import sys
from collections.abc import Callable
from numbers import Complex, Integral, Number, Real
from types import FrameType
from typing import Any

import numpy as np
import scipy.sparse

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Matrix


def unwrap(name: str, given: Any) -> Matrix:
    """An ndarray, or a SciPy sparse array whose repeated entries can be added as floats.

    Missing and masked values are refused. The dtype, the shape and the finiteness of the result
    are for the caller to check, and it may share memory with ``given``.
    """
    if type(given) is np.ndarray and given.dtype.kind != "O":
        return given
    if scipy.sparse.issparse(given):
        return _with_exact_repeats(name, given)
    if _is_from("xarray", given, "DataArray", "Variable"):
        return unwrap(name, given.data)
    if _is_lazy(given):
        return unwrap(name, given.compute())  # Dask's own conversion drops masks.
    if _is_pandas(given, "DataFrame"):
        return _from_frame(name, given)
    if _is_pandas(given, "Series"):
        return _from_column(name, given, lambda i: f"row {i}")
    try:
        array = None if _holds_masked(given) else np.asanyarray(given)
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"{name} is not an array of numbers: {error}") from None
    if array is None or _holds_masked(array):
        raise InputError(f"{name} has masked entries; fill or drop them first")
    return _from_objects(name, np.asarray(array))


def unwrap_dense(name: str, given: object) -> Array:
    """``unwrap`` for an argument that is small, such as a list of indices or of labels."""
    if scipy.sparse.issparse(given):
        raise InputError(f"{name} must be dense, but has type {type(given).__name__}")
    array = unwrap(name, given)
    return np.asarray(array.toarray() if scipy.sparse.issparse(array) else array)


def pandas_left_factor(caller: FrameType) -> Any:
    """The frame or series in whose ``@`` or ``dot`` the caller is running, if it is."""
    left = caller.f_locals.get("self") if caller.f_code.co_name == "dot" else None
    return left if _is_pandas(left, "DataFrame", "Series") else None


def _is_pandas(value: object, *classes: str) -> bool:
    return _is_from("pandas", value, *classes)


def _is_from(library: str, value: object, *classes: str) -> bool:
    module = sys.modules.get(library)
    return isinstance(value, tuple(getattr(module, name, ()) for name in classes))


def _is_lazy(value: Any) -> bool:
    """A wrapper such as xarray's has Dask's methods even when it holds no graph to compute."""
    has_methods = hasattr(type(value), "__dask_graph__") and hasattr(value, "compute")
    return has_methods and value.__dask_graph__() is not None


def _holds_masked(value: object, depth: int = 2) -> bool:
    """NumPy silently drops the masks of the rows in a list."""
    if isinstance(value, np.ndarray):
        return value.dtype.names is None and bool(np.any(getattr(value, "mask", False)))
    if depth == 0 or not isinstance(value, list | tuple):
        return False
    nested = any(issubclass(kind, np.ndarray | list | tuple) for kind in set(map(type, value)))
    return nested and any(_holds_masked(item, depth - 1) for item in value)


def _missing(name: str, value: object, place: str, dtype: object) -> InputError:
    return InputError(
        f"{name} has a missing value ({value}) in {place}, of dtype {dtype}; fill or drop it first"
    )


def _from_objects(name: str, array: Array) -> Array:
    """Give a proper dtype to Python objects that are all numbers, or all strings."""
    if array.dtype.kind != "O" or array.ndim == 0:
        return array
    kinds = set(map(type, array.flat))
    if all(issubclass(kind, Number | np.bool_) for kind in kinds):
        return _from_numbers(name, array, kinds)
    if all(issubclass(kind, str) for kind in kinds):
        return array.astype(str)
    pandas = sys.modules.get("pandas")
    blanks = (None, np.ma.masked, getattr(pandas, "NA", None), getattr(pandas, "NaT", None))
    for index, value in np.ndenumerate(array):
        if any(value is blank for blank in blanks):
            axes = zip(("row", "column"), index, strict=False)
            raise _missing(name, value, ", ".join(f"{axis} {i}" for axis, i in axes), "object")
    return array


def _from_numbers(name: str, array: Array, kinds: set[type]) -> Array:
    if all(issubclass(kind, Integral | np.bool_) for kind in kinds):
        whole = np.array(array.tolist()).reshape(array.shape)
        if whole.dtype.kind != "O":
            return whole
    imaginary = any(issubclass(kind, Complex) and not issubclass(kind, Real) for kind in kinds)
    try:
        return array.astype(complex if imaginary else float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} is not an array of numbers: {error}") from None


def _from_column(name: str, column: Any, place: Callable[[int], str]) -> Array:
    absent = np.asarray(column.isna())
    if absent.any():
        i = int(absent.argmax())
        raise _missing(name, column.array[i], place(i), column.dtype)
    return _from_objects(name, column.to_numpy(getattr(column.dtype, "numpy_dtype", None)))


def _from_frame(name: str, frame: Any) -> Matrix:
    dtypes = set(frame.dtypes)
    if len(dtypes) == 1 and isinstance(dtype := next(iter(dtypes)), np.dtype):
        if dtype.kind in "biufc" and not frame.isna().any(axis=None):
            return frame.to_numpy()  # No copy, where pandas keeps one block.
    elif dtypes and all(_is_sparse_with_zeros(dtype) for dtype in dtypes):
        stored = _from_sparse_columns([column.array for _, column in frame.items()])
        if not np.isnan(stored.data).any():
            return stored
    columns = [_numeric_column(name, label, column) for label, column in frame.items()]
    return np.array(columns).T if columns else np.empty(frame.shape)


def _from_sparse_columns(columns: list[Any]) -> Matrix:
    """pandas' own conversion fails on booleans beside numbers."""
    data = np.concatenate([column.sp_values for column in columns])
    rows = np.concatenate([column.sp_index.to_int_index().indices for column in columns])
    starts = np.cumsum([0, *(column.npoints for column in columns)])
    return scipy.sparse.csc_array((data, rows, starts), (len(columns[0]), len(columns)))


def _is_sparse_with_zeros(dtype: Any) -> bool:
    return (
        _is_pandas(dtype, "SparseDtype")
        and dtype.subtype.kind in "biufc"
        and isinstance(dtype.fill_value, Number | np.bool_)
        and dtype.fill_value == 0
    )


def _numeric_column(name: str, label: object, column: Any) -> Array:
    values = _from_column(name, column, lambda i: f"row {i}, column {label!r}")
    if values.dtype.kind not in "biufc":
        raise InputError(f"{name} must hold numbers, but column {label!r} has dtype {column.dtype}")
    return values


def _with_exact_repeats(name: str, A: Matrix) -> Matrix:
    """SciPy adds repeats in their own dtype: True + True is True, and integers wrap around."""
    if A.dtype.kind not in "biu" or A.format not in ("coo", "csr", "csc", "bsr") or A.ndim > 2:
        return A
    if A.dtype.kind != "b":
        largest = max(int(A.data.max(initial=0)), -int(A.data.min(initial=0)))
        if largest * A.data.size <= np.iinfo(A.dtype).max:
            return A
    # A new object, because SciPy trusts the indices and its flags, and adds repeats in place.
    try:
        if A.format == "coo":
            own = scipy.sparse.coo_array((A.data, A.coords), A.shape)
            if A.ndim == 2 and A.shape[0] <= A.nnz:
                return own.tocsr()  # Linear time, where COO would sort.
        else:
            own = type(A)((A.data, A.indices, A.indptr), A.shape)
            own.check_format(full_check=True)
            if (np.diff(own.indptr) < 0).any():
                raise ValueError("indptr must not fall")
            if own.has_canonical_format:
                return A
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not a valid sparse matrix: {error}") from None
    own = own.copy()
    own.sum_duplicates()
    return own
