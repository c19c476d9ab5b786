"""The ways one matrix can lie in memory."""

import copy
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

from sketchcheck._types import Array, Matrix

DENSE_LAYOUTS = ("c", "fortran", "strided", "read-only")
SPARSE_LAYOUTS = ("csr", "csc", "coo", "coo-duplicates")
LAYOUTS = DENSE_LAYOUTS + SPARSE_LAYOUTS


def arrange(values: Matrix, layout: str) -> Matrix:
    """A copy of ``values`` in the given layout."""
    if layout in SPARSE_LAYOUTS and isinstance(values, np.ndarray) and values.ndim == 2:
        return _sparse(values, layout)
    if layout == "coo-duplicates":
        A = sparse.coo_array(sparse.csr_array(values))
        return A if A.dtype.kind == "b" else _with_duplicates(A.data, A.coords, A.shape)
    if layout in SPARSE_LAYOUTS:
        return sparse.coo_array(values, copy=True).asformat(layout)
    if sparse.issparse(values):
        values = values.toarray()
    if layout == "strided":
        view = np.zeros((*values.shape, 2), values.dtype)[..., 0]
        view[...] = values
        return view
    plain = np.array(values, order="F" if layout == "fortran" else "C")
    plain.flags.writeable = layout != "read-only"
    return plain


def layout_of(A: Matrix) -> str:
    if sparse.issparse(A):
        return "coo-duplicates" if A.format == "coo" and _has_duplicates(A) else str(A.format)
    if not A.flags.writeable:
        return "read-only"
    return "c" if A.flags.c_contiguous else "fortran" if A.flags.f_contiguous else "strided"


@cache
def name_of(dtype: np.dtype[Any]) -> str:
    """NumPy works it out anew each time, and slowly."""
    return dtype.name


def copy_of(A: Matrix) -> Matrix:
    """A copy that keeps the layout."""
    if isinstance(A, np.ndarray):
        return A.copy() if A.flags.carray else arrange(A, layout_of(A))
    if A.format not in SPARSE_LAYOUTS:
        return A.copy()
    # SciPy's own copy checks the arrays anew, which takes longer than a quick subject does.
    twin = copy.copy(A)
    twin.data = A.data.copy()
    if A.format == "coo":
        twin.coords = tuple(index.copy() for index in A.coords)
    else:
        twin.indices, twin.indptr = A.indices.copy(), A.indptr.copy()
    return twin


def is_matrix(value: object) -> bool:
    return isinstance(value, np.ndarray) or bool(sparse.issparse(value))


def _has_duplicates(A: Matrix) -> bool:
    if A.has_canonical_format or A.nnz < 2:
        return False
    # Those made here end where they begin, which spares the conversion.
    return all(index[0] == index[-1] for index in A.coords) or bool(A.tocsr().nnz < A.nnz)


def _sparse(values: Array, layout: str) -> Matrix:
    """SciPy's own way from a dense array takes several times as long."""
    lines = values.T if layout == "csc" else values
    places = np.flatnonzero(lines != 0)
    data, index = lines.ravel()[places], np.int32 if values.size < 2**31 else np.int64
    major, minor = np.divmod(places.astype(index), index(max(lines.shape[1], 1)))
    if layout == "coo-duplicates" and values.dtype.kind != "b":
        return _with_duplicates(data, (major, minor), values.shape)
    if layout.startswith("coo"):
        A = sparse.coo_array((data, (major, minor)), shape=values.shape)
        A.has_canonical_format = True
        return A
    starts = np.zeros(len(lines) + 1, index)
    np.cumsum(np.bincount(major, minlength=len(lines)), out=starts[1:])
    container = sparse.csr_array if layout == "csr" else sparse.csc_array
    return container((data, minor, starts), shape=values.shape)


def _with_duplicates(data: Array, coords: tuple[Array, ...], shape: tuple[int, ...]) -> Matrix:
    """Store each entry as two that add up to it, the second ones in reverse order."""
    half = data // 2 if data.dtype.kind in "iu" else data / 2
    coords = tuple(np.concatenate([index, index[::-1]]) for index in coords)
    return sparse.coo_array((np.concatenate([half, (data - half)[::-1]]), coords), shape=shape)
