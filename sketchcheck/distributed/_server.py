"""A server: one part of A, and what can be computed from it alone.

Servers keep nothing between rounds. Every message says all that its reply depends on, so any
worker that can get the part can answer it again.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Matrix
from sketchcheck.distributed._draws import Draw
from sketchcheck.distributed._rows import canonical
from sketchcheck.kernels._operands import Operand, times_power_of_two
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.sketches._operator import Sketch
from sketchcheck.solvers._inputs import checked_matrix, in_double

_BLOCK_ENTRIES = 1 << 22
_LONGEST_REMEMBERED = 1 << 14


class Description(NamedTuple):
    """A server's first reply. The part's entries are of the order of 2^exponent, or moderate."""

    rows: int
    columns: int
    dtype: str
    exponent: int
    fingerprint: float


class Header(NamedTuple):
    """What opens every later message: the part as it was, and its place in the whole."""

    expected: Description
    first_row: int
    dtype: str
    exponent: int


def describe(index: int, part: Matrix) -> Description:
    return _examine(index, part)[1]


def serve(
    index: int, header: Header, step: Callable[..., Any], message: tuple[Any, ...], part: Matrix
) -> Any:
    return step(Server(index, part, header), *message)


class Server:
    def __init__(self, index: int, part: Matrix, header: Header) -> None:
        A, found, slack = _examine(index, part)
        expected = header.expected
        if found[:-1] != expected[:-1] or abs(found.fingerprint - expected.fingerprint) > slack:
            raise InputError(
                f"part {index} changed between rounds; its loader must give the same matrix on "
                "every call, or be persisted"
            )
        self._own, self._own_exponent, self.dtype = A, found.exponent, np.dtype(header.dtype)
        self.index, self.exponent, self.first_row = index, header.exponent, header.first_row

    @cached_property
    def A(self) -> Operand:
        """The part times 2^−exponent, in the dtype that all servers share."""
        A = self._own if self._own.dtype == self.dtype else self._own.astype(self.dtype)
        scaled: Operand = times_power_of_two(A, self._own_exponent - self.exponent)
        return scaled

    def rows(self, exponent: int = 0) -> Matrix:
        """The part times 2^−exponent, dense or CSR, in double precision."""
        return _as_rows(self._own, self._own_exponent - exponent)

    def times(self, X: Array) -> Array:
        """Aᵗ X."""
        if self.A.size == 0:
            return np.zeros((self.A.shape[0], X.shape[1]), self.A.dtype)
        return self.A @ X

    def sketch(self, S: Draw) -> Array:
        """S Aᵗ."""
        return np.hstack([block for _, block in self._sketched_columns(S)])

    def sketch_times(self, S: Draw, *rights: Array | Draw) -> tuple[Array, ...]:
        """S Aᵗ R for each R. A draw stands for its transpose, a sketch of the columns."""
        totals: list[Any] = [0] * len(rights)
        for (start, stop), block in self._sketched_columns(S):
            for i, R in enumerate(rights):
                if isinstance(R, np.ndarray):
                    totals[i] += block @ R[start:stop]
                else:
                    totals[i] += R.sketch().columns(start, stop)._times(block.T).T
        return tuple(totals)

    def combine_rows(self, Y: Array) -> Array:
        """Yᵀ Aᵗ."""
        if self.A.size == 0:
            return np.zeros((Y.shape[1], self.A.shape[1]), self.A.dtype)
        return np.ascontiguousarray((self.A.T @ Y).T)

    def combine_sketch(self, S: Draw, Z: Array) -> Array:
        """Zᴴ S Aᵗ, without forming S Aᵗ."""
        return self.combine_rows(self._own_columns(S).T._times(np.ascontiguousarray(Z.conj())))

    def _own_columns(self, S: Draw) -> Sketch:
        return S.sketch().columns(self.first_row, self.first_row + self.A.shape[0])

    def _sketched_columns(self, S: Draw) -> Iterator[tuple[tuple[int, int], Array]]:
        """S Aᵗ a block of columns at a time, since it can be far larger than a sparse part."""
        d, own = self.A.shape[1], self._own_columns(S)
        width = max(S.m, _BLOCK_ENTRIES // S.m)
        if self.A.size == 0:
            for start in range(0, d, width):
                stop = min(start + width, d)
                yield (start, stop), np.zeros((S.m, stop - start), self.A.dtype)
        elif d <= width:
            yield (0, d), own._times(self.A)
        else:
            At = self.A.T.tocsr() if isinstance(self.A, Sparse) else self.A.T
            for start in range(0, d, width):
                stop = min(start + width, d)
                rows = (
                    At.row_block(start, stop) if isinstance(At, Sparse) else At[start:stop].copy()
                )
                yield (start, stop), own._times(rows.T)


def checked_rows(name: str, A: Matrix) -> Matrix:
    """A caller's matrix, in the form of ``Server.rows``."""
    return _as_rows(*checked_matrix(name, A, least_rows=0))


def _as_rows(A: Operand, exponent: int) -> Matrix:
    A = times_power_of_two(in_double(A), exponent)
    return canonical(A.toscipy() if isinstance(A, Sparse) else A)


def _examine(index: int, part: Matrix) -> tuple[Operand, Description, float]:
    """The checked part, its description, and how far rounding may move its fingerprint."""
    A, exponent = checked_matrix(f"part {index}", part, least_rows=0)
    n, d = A.shape
    probed = _probed(A) if A.size else np.zeros(n)
    total = complex(_probe(n, np.dtype(float)) @ probed)
    slack = math.sqrt(np.finfo(A.dtype).eps) * float(np.linalg.norm(probed))
    return A, Description(n, d, A.dtype.char, exponent, total.real + total.imag), slack


def _probed(A: Operand) -> Array:
    """A times a fixed vector, which is never formed if it would be far longer than A."""
    n, d = A.shape
    if not isinstance(A, Sparse) or d <= max(4 * A.size, _LONGEST_REMEMBERED):
        return (A @ _probe(d, A.dtype)[:, None])[:, 0]
    (rows, columns), product = A.coordinates(), np.zeros(n, np.promote_types(A.dtype, float))
    np.add.at(product, rows, A.data * np.sin((columns + 1.0) ** 1.5))
    return product


def _probe(size: int, dtype: np.dtype[Any]) -> Array:
    """A fixed vector with no pattern that data could share."""
    # Seeding a generator takes longer than the rest of a small part's checks.
    draw = _remembered_uniform if size <= _LONGEST_REMEMBERED else _uniform
    return np.asarray(draw(size) - 0.5, np.finfo(dtype).dtype)


def _uniform(size: int) -> Array:
    return np.random.default_rng(size).random(size)


_remembered_uniform = lru_cache(maxsize=16)(_uniform)
