"""The ways one matrix can lie in memory."""

from functools import cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from sketchcheck._types import Array, Matrix

DENSE_LAYOUTS = ("c", "fortran", "strided", "read-only")
SPARSE_LAYOUTS = ("csr", "csc", "coo", "coo-duplicates")
LAYOUTS = DENSE_LAYOUTS + SPARSE_LAYOUTS
# With duplicates, indices out of order and a stored zero. ``layout_of`` calls them csr and csc.
UNTIDY_LAYOUTS = ("untidy-csr", "untidy-csc")
OPERATOR = "operator"


class Operator(LinearOperator):  # type: ignore[misc]
    """A matrix that can only be multiplied by. ``products`` counts the vectors."""

    def __init__(self, values: Array) -> None:
        super().__init__(values.dtype, values.shape)
        self._values, self.size, self.products = values, values.size, 0

    def _matmat(self, X: Array) -> Array:
        self.products += X.shape[1]
        return np.asarray(self._values @ X)

    def _rmatmat(self, X: Array) -> Array:
        self.products += X.shape[1]
        return np.asarray(self._values.conj().T @ X)

    def _rmatvec(self, x: Array) -> Array:
        return self._rmatmat(x.reshape(-1, 1))


def entries(A: Matrix) -> Array:
    """``A`` as an ndarray of its own dtype, which is A itself if it can be."""
    if isinstance(A, np.ndarray):
        return A
    return np.asarray(A.toarray() if sparse.issparse(A) else A._values)


def arrange(A: Matrix, layout: str) -> Matrix:
    """A copy of ``A`` in the given layout."""
    if layout in ("csr", "csc", "coo"):
        return sparse.coo_array(A if sparse.issparse(A) else entries(A), copy=True).asformat(layout)
    if layout in ("coo-duplicates", "untidy-csr", "untidy-csc"):
        return _untidy(arrange(A, "csr").tocoo(), layout)
    if layout == "strided":
        return np.stack([entries(A)] * 2, axis=-1)[..., 0]
    plain = np.array(entries(A), order="F" if layout == "fortran" else "C")
    plain.flags.writeable = layout != "read-only"
    return Operator(plain) if layout == "operator" else plain


def _untidy(A: Matrix, layout: str) -> Matrix:
    """Each entry is stored as two that add up to it, the second ones in reverse order."""
    if A.dtype.kind == "b":  # True has no halves.
        return A.asformat(layout.removeprefix("untidy-").removesuffix("-duplicates"))
    half = A.data // 2 if A.dtype.kind in "iu" else A.data / 2
    data = np.concatenate([half, (A.data - half)[::-1]])
    coords = tuple(np.concatenate([index, index[::-1]]) for index in A.coords)
    if layout == "coo-duplicates":
        return sparse.coo_array((data, coords), shape=A.shape)
    # SciPy's conversions would sum the duplicates.
    axis = int(layout == "untidy-csc")
    data, lines, places = (np.pad(part, (0, 1)) for part in (data, coords[axis], coords[1 - axis]))
    order = np.argsort(lines, kind="stable")
    starts = np.searchsorted(lines[order], np.arange(A.shape[axis] + 1)).astype(places.dtype)
    container = sparse.csc_array if axis else sparse.csr_array
    return container((data[order], places[order], starts), shape=A.shape)


def layout_of(A: Matrix) -> str:
    if sparse.issparse(A):
        has_duplicates = A.format == "coo" and not A.has_canonical_format and A.tocsr().nnz < A.nnz
        return "coo-duplicates" if has_duplicates else str(A.format)
    if not isinstance(A, np.ndarray):
        return "operator"
    if not A.flags.writeable:
        return "read-only"
    return "c" if A.flags.c_contiguous else "fortran" if A.flags.f_contiguous else "strided"


def exact_layout_of(A: Matrix) -> str:
    layout = layout_of(A)
    return f"untidy-{layout}" if layout in ("csr", "csc") and not A.has_canonical_format else layout


@cache
def name_of(dtype: np.dtype[Any]) -> str:
    """NumPy works it out anew each time, and slowly."""
    return dtype.name


def copy_of(A: Matrix) -> Matrix:
    """A copy that keeps the layout."""
    if sparse.issparse(A) or (isinstance(A, np.ndarray) and A.flags.carray):
        return A.copy()
    return arrange(A, layout_of(A))


def is_matrix(value: object) -> bool:
    return isinstance(value, np.ndarray | Operator) or bool(sparse.issparse(value))
