"""Kernels of the subsampled randomized Hadamard transform. A law is the seed, m and N."""

import math

import numpy as np

from sketchcheck._types import Array
from sketchcheck.kernels._jit import helper, kernel
from sketchcheck.kernels._random import HADAMARD_ROWS, HADAMARD_SIGNS, key_of, word_at

u64 = np.uint64

# Columns of A that are transformed together.
_PANEL = 32


@helper
def _parity(word: np.uint64) -> np.uint64:
    for shift in (32, 16, 8, 4, 2, 1):
        word ^= word >> u64(shift)
    return word & u64(1)


@kernel
def hadamard_columns(law: tuple[int, int, int], columns: Array, out: Array) -> None:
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
def hadamard_transform(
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
