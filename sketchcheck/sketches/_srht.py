"""The subsampled randomized Hadamard transform."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from sketchcheck._types import Array, Rng
from sketchcheck.kernels._jit import helper, kernel
from sketchcheck.kernels._operands import Operand
from sketchcheck.kernels._products import flat
from sketchcheck.kernels._random import HADAMARD_ROWS, HADAMARD_SIGNS, key_of, seed_from, word_at
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.kernels._threads import split
from sketchcheck.sketches._generated import GeneratedSketch
from sketchcheck.sketches._operator import checked_shape

u64 = np.uint64

# Columns of A that are transformed together.
_PANEL = 32


@dataclass(frozen=True, init=False)
class SRHT(GeneratedSketch):
    """The m × n sketch √(N/m)·P H D, on input padded with zeros to N rows, a power of two.

    D holds random signs, H is the orthonormal Walsh–Hadamard transform, and P picks m of all N
    rows with replacement. ``S @ A`` takes O((n + m) d log m) time, or O(m nnz(A)) if that is less.

    Parameters
    ----------
    m, n : int
        The shape.
    rng : int, Generator or None
        As in SciPy. An integer names the same matrix in every release.

    Notes
    -----
    Each row of √m·S is a vector of independent signs, and given D the rows are independent with
    E SᵀS = I. So E(‖Sx‖² − 1)² = (2/m)(1 − Σxᵢ⁴) for a real unit vector x, as for CountSketch.
    """

    shape: tuple[int, int]
    seed: int

    def __init__(self, m: int, n: int, *, rng: Rng = None) -> None:
        vars(self).update(shape=checked_shape(m, n), seed=seed_from(rng))

    def _law(self) -> tuple[int, int, int]:
        """The seed, m and N."""
        return self.seed, self.shape[0], 1 << (self.shape[1] - 1).bit_length()

    def _generate(self, columns: Array) -> Array:
        out = np.empty((len(columns), self.shape[0]))
        _explicit_columns(self._law(), columns, out)
        return out

    def _apply(self, A: Operand, start: int) -> Array:
        m, (n, d) = self.shape[0], A.shape
        work = (n + m) * d * m.bit_length()
        if isinstance(A, Sparse) and A.size * m <= 4 * work:
            return self._apply_to_sparse(A, start)
        out = np.zeros((m, d), A.dtype)
        if isinstance(A, Sparse):
            A, step = A.tocsr(), 4 * m
            for first in range(0, n, step):
                self._add(A.row_block(first, first + step).toarray(), start + first, out)
        else:
            self._add(A, start, out)
        return out

    def _add(self, A: Array, start: int, out: Array) -> None:
        (n, d), law = A.shape, self._law()
        strides = (d, 1) if A.flags.c_contiguous else (1, n)
        length = 1 << (min(law[1], max(n, 1)) - 1).bit_length()
        task = partial(_transform, law, start, flat(A), n, strides, length, out)
        split(task, d, A.size * length.bit_length())


@helper
def _parity(word: np.uint64) -> np.uint64:
    for shift in (32, 16, 8, 4, 2, 1):
        word ^= word >> u64(shift)
    return word & u64(1)


@kernel
def _explicit_columns(law: tuple[int, int, int], columns: Array, out: Array) -> None:
    """H's entry (p, i) is negative where p and i share an odd number of bits."""
    seed, m, padded = law
    row_key, sign_key = key_of(seed, HADAMARD_ROWS, m), key_of(seed, HADAMARD_SIGNS, m)
    scale = 1.0 / math.sqrt(m)
    for i in range(columns.size):
        column = u64(columns[i])
        sign = word_at(sign_key, column) & u64(1)
        for row in range(m):
            picked = word_at(row_key, u64(row)) & u64(padded - 1)
            out[i, row] = -scale if _parity(picked & column) ^ sign else scale


@helper
def _butterflies(block: Array, size: int, width: int) -> None:
    """The unscaled Walsh–Hadamard transform of ``size`` numbers, in rows of ``width``."""
    half = width
    while half < size:
        for first in range(0, size, 2 * half):
            upper, lower = u64(first), u64(first + half)
            for i in range(u64(half)):
                a, b = block[upper + i], block[lower + i]
                block[upper + i], block[lower + i] = a + b, a - b
        half *= 2


@kernel
def _transform(
    law: tuple[int, int, int],
    start: int,
    A: Array,
    n: int,
    strides: tuple[int, int],
    length: int,
    out: Array,
    low: int,
    high: int,
) -> None:
    """Add the sketch of A's columns ``low`` to ``high`` to ``out``.

    H_N = H_{N/length} ⊗ H_length. So aligned blocks of ``length`` rows are transformed one by
    one, and the outer factor is evaluated only at the m rows that are kept.
    """
    seed, m, padded = law
    row_key, sign_key = key_of(seed, HADAMARD_ROWS, m), key_of(seed, HADAMARD_SIGNS, m)
    scale = 1.0 / math.sqrt(m)
    block = np.empty(length * min(_PANEL, high - low), A.dtype)
    for first in range(start - start % length, start + n, length):
        for left in range(low, high, _PANEL):
            width = min(_PANEL, high - left)
            for i in range(length):
                weight = -scale if word_at(sign_key, u64(first + i)) & u64(1) else scale
                inside = start <= first + i < start + n
                source = (first + i - start) * strides[0] + left * strides[1]
                for j in range(width):
                    value = weight * A[u64(source + j * strides[1])] if inside else 0.0
                    block[u64(i * width + j)] = value
            _butterflies(block, length * width, width)
            for row in range(m):
                picked = word_at(row_key, u64(row)) & u64(padded - 1)
                sign = A.dtype.type(-1 if _parity(picked & u64(first)) else 1)
                kept = (picked & u64(length - 1)) * u64(width)
                for j in range(width):
                    out[row, u64(left + j)] += sign * block[kept + u64(j)]
