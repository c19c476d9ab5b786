"""What the judge may ask of the space of an operand."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import sparse

from sketchcheck._types import Matrix
from sketchcheck.strategies._dtypes import as_integers, largest_integer
from sketchcheck.strategies._layouts import arrange, entries, exact_layout_of
from sketchcheck.strategies._steps import Step

# An input is a value for each dimension: "n" and "k" for sides and knobs, "A.dtype" for a trait of
# an operand, and "A.given" for values that no recipe made.
Choices = dict[str, Any]

MOST_DENSE_ENTRIES = 2**22  # of a sparse input that the judge makes dense

_MOST_FILLED = 4096


class Space:
    """Arrays whose leading axes are named sides. This one draws nothing: it only varies the
    arrays of a case whose inputs were not declared."""

    _is_tall = False

    def __init__(self, *sides: str) -> None:
        self._sides = sides
        self._sizes: dict[str, tuple[int, ...]] = {}  # by side, the typical one first
        self._traits: dict[str, tuple[Any, ...]] = {}  # the same; a repeated value is drawn more

    def _fit(self, name: str, choices: Choices, pinned: Collection[str]) -> None:
        """Change the choices that cannot stand together, but for the pinned ones."""

    def _steps(self, name: str, choices: Choices, built: Mapping[str, Any]) -> Iterator[Step]:
        raise NotImplementedError

    def _contains(self, A: Matrix) -> bool:
        return True

    def _is_marginal(self, A: Matrix) -> bool:
        """Is the shape one that a subject may fairly decline?"""
        return bool(min(A.shape, default=0) < 8)

    def _taken(self, A: Matrix) -> tuple[str, Matrix]:
        """A member made from a user's matrix, and words that say how."""
        return "whole matrix", A

    def _timed(self, A: Matrix) -> Matrix:
        """A member with about as many entries as this sparse matrix."""
        return A

    def _harmless(self, shape: tuple[int, ...], stored: int | None, rng: Generator) -> Matrix:
        """Small positive integers of full rank; sparse, with about ``stored`` of them, if given."""
        if stored is None or len(shape) != 2 or shape[0] * shape[1] <= _MOST_FILLED:
            return rng.integers(1, 10, shape)
        # Every row and column gets an entry, since an empty one may be what a subject trips on.
        count = max(stored, *shape)
        rows, columns = (rng.permutation(np.arange(count) % side) for side in shape)
        return sparse.csr_array((rng.integers(1, 10, count), (rows, columns)), shape)


def converted(A: Matrix, shape: tuple[int, ...], dtype: str, layout: str) -> Matrix:
    """Given values, cut or repeated to this shape, and stored as asked."""
    if (A.shape, A.dtype.name, exact_layout_of(A)) == (shape, dtype, layout):
        return A
    A = arrange(A, "csr") if sparse.issparse(A) else entries(A)
    for axis, (side, wanted) in enumerate(zip(A.shape, shape, strict=True)):
        if side != wanted:
            A = part(A, axis, np.arange(wanted) % side)
    return arrange(_as_dtype(A, dtype), layout)


def part(A: Matrix, axis: int, indices: Any) -> Matrix:
    values = sparse.csr_array(A) if sparse.issparse(A) else entries(A)
    return values[(slice(None),) * axis + (indices,)]


def _as_dtype(A: Matrix, dtype: str) -> Matrix:
    kind = np.dtype(dtype).kind
    if A.dtype == dtype or kind == "c":
        return A.astype(dtype)
    if kind in "iu":
        return as_integers(entries(A).real.astype(float), dtype, largest_integer(dtype))
    return A.real > 0 if kind == "b" else A.real.astype(dtype)
