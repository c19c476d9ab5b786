"""The copies that a subject works on, and whether it wrote to them."""

from typing import Any

import numpy as np
from scipy import sparse

from sketchcheck._types import Array, Matrix
from sketchcheck.strategies._layouts import copy_of, entries, is_matrix


def fresh_copy(value: Any) -> Any:
    if is_matrix(value):
        return copy_of(value)
    return [fresh_copy(item) for item in value] if isinstance(value, list) else value


def has_changed(original: Matrix, copy: Matrix) -> bool:
    """Sorting indices or summing duplicates in place does not change a sparse matrix."""
    if copy.shape != original.shape or copy.dtype != original.dtype:
        return True
    if all(map(_same, _parts(original), _parts(copy), strict=False)):
        return False
    if not sparse.issparse(original):
        return not np.array_equal(entries(original), entries(copy), equal_nan=True)
    try:
        return bool((sparse.csr_array(original, copy=True) != sparse.csr_array(copy)).nnz)
    except ValueError:
        return True


def _parts(A: Matrix) -> tuple[Array, ...]:
    if not sparse.issparse(A):
        return (entries(A),)
    if A.format in ("csr", "csc"):
        return A.data, A.indices, A.indptr
    stored = A.tocoo(copy=False)
    return stored.data, *stored.coords


def _same(left: Array, right: Array) -> bool:
    return left.shape == right.shape and bool((left == right).all())
