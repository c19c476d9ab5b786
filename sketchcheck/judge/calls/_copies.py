"""The copies that a subject works on, and whether it wrote to them."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from scipy import sparse

from sketchcheck._types import Array, Matrix
from sketchcheck.strategies._layouts import copy_of, is_matrix

_COMPARED_AS_BYTES = 2**15


def fresh_copy(value: Any) -> Any:
    if is_matrix(value):
        return copy_of(value)
    return [fresh_copy(item) for item in value] if isinstance(value, list) else value


def has_changed(original: Matrix, copy: Matrix) -> bool:
    """Sorting indices or summing duplicates in place does not change a sparse matrix."""
    if _is_untouched(original, copy):
        return False
    if copy.shape != original.shape or copy.dtype != original.dtype:
        return True
    if not sparse.issparse(original):
        return not np.array_equal(original, copy, equal_nan=True)
    try:
        return bool((sparse.csr_array(original, copy=True) != sparse.csr_array(copy)).nnz)
    except ValueError:
        return True


class WorkingCopies:
    """One copy of each array of a case serves all its trials, so that a trial need neither make
    nor compare one. What a subject writes there stays until ``touched`` looks.

    With ``adopts``, so does one copy of any array that is passed twice. That is for claims which
    are known not to write to an array between two calls.
    """

    def __init__(self, originals: Iterable[Any] = (), *, adopts: bool = False) -> None:
        self._recent: deque[Any] = deque(maxlen=2 * adopts)
        self._tidied: list[Matrix] = []
        self._originals = {id(A): A for A in originals if is_matrix(A)}
        self._copies: dict[int, Matrix] = {}

    def of(self, value: Any) -> Matrix | None:
        """None for a value that needs a fresh copy."""
        key = id(value)
        if key not in self._originals and is_matrix(value):
            if _is_among(value, self._recent) and not _is_among(value, self._tidied):
                self._originals[key] = value
            self._recent.append(value)
        if key not in self._copies and key in self._originals:
            self._copies[key] = copy_of(value)
        return self._copies.get(key)

    def touched(self) -> Iterator[tuple[Matrix, bool]]:
        """Each original whose copy was written to, and whether that changed it or only tidied it.
        Such a copy is not used again."""
        for key, copy in list(self._copies.items()):
            if not _is_untouched(original := self._originals[key], copy):
                del self._copies[key], self._originals[key]
                self._tidied.append(original)
                yield original, has_changed(original, copy)


def _is_among(value: Any, others: Iterable[Any]) -> bool:
    return any(value is other for other in others)


def _is_untouched(original: Matrix, copy: Matrix) -> bool:
    return copy.shape == original.shape and all(map(_same, _parts(original), _parts(copy)))


def _parts(A: Matrix) -> tuple[Array, ...]:
    if isinstance(A, np.ndarray):
        return (A,)
    if A.format in ("csr", "csc"):
        return A.data, A.indices, A.indptr
    entries = A.tocoo(copy=False)
    return entries.data, *entries.coords


def _same(left: Array, right: Array) -> bool:
    if left.nbytes <= _COMPARED_AS_BYTES and left.dtype == right.dtype:
        return left.tobytes() == right.tobytes()
    return np.array_equal(left, right)
