"""The ways one matrix can lie in memory."""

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
    if layout in ("csr", "csc") and isinstance(values, np.ndarray) and values.ndim == 2:
        return _compressed(values, layout)
    if layout == "coo-duplicates":
        return _with_duplicates(sparse.coo_array(sparse.csr_array(values)))
    if layout in SPARSE_LAYOUTS:
        return sparse.coo_array(values, copy=True).asformat(layout)
    if sparse.issparse(values):
        values = values.toarray()
    if layout == "strided":
        view = np.zeros((*values.shape, 2), values.dtype)[..., 0]
        view[...] = values
        return view
    copy = np.array(values, order="F" if layout == "fortran" else "C")
    copy.flags.writeable = layout != "read-only"
    return copy


def layout_of(A: Matrix) -> str:
    if sparse.issparse(A):
        repeats = A.format == "coo" and not A.has_canonical_format and A.tocsr().nnz < A.nnz
        return "coo-duplicates" if repeats else str(A.format)
    if not A.flags.writeable:
        return "read-only"
    return "c" if A.flags.c_contiguous else "fortran" if A.flags.f_contiguous else "strided"


@cache
def name_of(dtype: np.dtype[Any]) -> str:
    """NumPy works it out anew each time, and slowly."""
    return dtype.name


def copy_of(A: Matrix) -> Matrix:
    """A copy that keeps the layout."""
    if not isinstance(A, np.ndarray) or A.flags.carray:
        return A.copy()
    return arrange(A, layout_of(A))


def is_matrix(value: object) -> bool:
    return isinstance(value, np.ndarray) or bool(sparse.issparse(value))


def _compressed(values: Array, layout: str) -> Matrix:
    """SciPy's own way to CSR and CSC leads through COO, and takes several times as long."""
    lines = values if layout == "csr" else values.T
    places = np.flatnonzero(lines != 0)
    starts = np.searchsorted(places, np.arange(len(lines) + 1) * lines.shape[1])
    index = np.int32 if values.size < 2**31 else np.int64
    arrays = lines.ravel()[places], (places % lines.shape[1]).astype(index), starts.astype(index)
    return (sparse.csr_array if layout == "csr" else sparse.csc_array)(arrays, shape=values.shape)


def _with_duplicates(A: Matrix) -> Matrix:
    """Store each entry as two that add up to it, the second ones in reverse order."""
    if A.dtype.kind == "b":
        return A
    half = A.data // 2 if A.dtype.kind in "iu" else A.data / 2
    coordinates = tuple(np.concatenate([index, index[::-1]]) for index in A.coords)
    data = np.concatenate([half, (A.data - half)[::-1]])
    return sparse.coo_array((data, coordinates), shape=A.shape)
