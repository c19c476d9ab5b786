"""Checking a solver's matrix, and bringing it into a form that is safe to compute with."""

import math
from typing import Any

import numpy as np

from sketchcheck._checks import InputError, fraction, integer
from sketchcheck._types import Array, Matrix
from sketchcheck.kernels._matrix_free import CheckedOperator, MatrixFree, is_matrix_free
from sketchcheck.kernels._operands import (
    Operand,
    as_operand,
    check_finite,
    check_indices,
    times_power_of_two,
)
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.kernels._thresholds import Threshold

SIZINGS = ("practical", "proven")

# A dense copy of this many entries costs less than avoiding it.
SMALL = Threshold(1 << 20, miniature=512)

# Below this many multiply-adds, nothing is faster than a direct factorisation.
FEW_OPERATIONS = Threshold(1 << 24, miniature=256)

# 2 GiB in double precision.
_MOST_FORMED = 1 << 28


def checked_matrix(name: str, A: Matrix, *, least_rows: int = 1) -> tuple[Operand, int]:
    """A·2⁻ᵉ and e, where e keeps sums of squares well within the floating-point range.

    The matrix is finite, and dense, CSR or CSC.
    """
    matrix = nonempty_matrix(name, A, least_rows)
    exponent = math.frexp(check_finite(name, matrix))[1]
    if abs(exponent) <= (25 if matrix.dtype.char in "fF" else 100):
        exponent = 0
    return compressed(times_power_of_two(matrix, -exponent)), exponent


def checked_matrix_or_operator(name: str, A: Matrix) -> tuple[Operand | MatrixFree, int]:
    """``checked_matrix``, for a solver that needs only products with A and Aᴴ."""
    if not is_matrix_free(A):
        return checked_matrix(name, A)
    operator = CheckedOperator(name, A)
    operator.probe()
    return operator, operator.exponent


def with_entries(name: str, A: Matrix) -> Matrix:
    """The dense matrix of an operator, for a solver that reads entries. Anything else as it is."""
    if not is_matrix_free(A):
        return A
    operator = CheckedOperator(name, A)
    if math.prod(operator.shape) > _MOST_FORMED:
        raise InputError(
            f"this solver would form the dense matrix of the operator {name}, but its shape "
            f"{operator.shape} has more than {_MOST_FORMED:,} entries; pass the matrix itself"
        )
    if operator.shape[0] < operator.shape[1]:  # Only then is the adjoint used.
        CheckedOperator(name, A).probe()
    return operator.toarray()


def nonempty_matrix(name: str, A: Matrix, least_rows: int = 1) -> Operand:
    """A with its shape and indices checked, but not its values."""
    matrix, vector = as_operand(name, A)
    if vector or matrix.shape[0] < least_rows or matrix.shape[1] == 0:
        shape = matrix.shape[:1] if vector else matrix.shape
        raise InputError(f"{name} must be a nonempty matrix, not of shape {shape}")
    check_indices(name, matrix)
    return matrix


def check_square(name: str, shape: tuple[int, ...]) -> None:
    if shape[0] != shape[1]:
        raise InputError(f"{name} must be square, not of shape {shape}")


def checked_rank(k: object, shape: tuple[int, ...]) -> int:
    rank = integer("k", k)
    if rank > min(shape):
        raise InputError(f"k must be at most {min(shape)} for A of shape {shape}, not {rank}")
    return rank


def compressed(A: Operand) -> Operand:
    return A.tocsr() if isinstance(A, Sparse) and A.format == "coo" else A


def in_double(A: Operand) -> Operand:
    return A if A.dtype.char in "dD" else A.astype(np.promote_types(A.dtype, np.float64))


def in_double_unless_large(A: Operand) -> Operand:
    """A large, tall, dense matrix is not copied: the passes over it widen a block at a time."""
    stays = not isinstance(A, Sparse) and A.size > SMALL() and A.shape[0] >= A.shape[1]
    return A if stays else in_double(A)


def tolerance(name: str, value: object, *, allow_one: bool = False) -> float:
    """An ε or δ that can be shared between steps without underflowing to zero."""
    return max(fraction(name, value, allow_one=allow_one), 1e-300)


def unscaled(name: str, result: Array, exponent: int | Array, dtype: np.dtype[Any]) -> Array:
    """result·2^exponent in ``dtype``, which must be able to hold it."""
    if isinstance(exponent, int) and exponent == 0 and result.dtype == dtype:
        return result
    with np.errstate(over="ignore", under="ignore"):
        out: Array = times_power_of_two(result, exponent).astype(dtype, copy=False)
    if not np.isfinite(out).all():
        raise InputError(f"{name} would overflow {dtype}; scale the input")
    return out


def without_empty_lines(A: Operand) -> tuple[Operand, Array | slice, Array | slice]:
    """A without empty rows and columns, and which were kept, if they would dominate the cost."""
    n, d = A.shape
    if not isinstance(A, Sparse) or n * d <= SMALL() or min(n, d) ** 2 <= A.size:
        return A, slice(None), slice(None)
    kept, renumbered = [], []
    for indices, size in zip(A.coordinates(), A.shape, strict=True):
        occupied = np.zeros(size, bool)
        occupied[indices if A.size else 0] = True
        kept.append(np.flatnonzero(occupied))
        renumbered.append((np.cumsum(occupied) - 1)[indices])
    shape = (len(kept[0]), len(kept[1]))
    return Sparse("coo", A.data, renumbered[0], renumbered[1], shape).tocsr(), kept[0], kept[1]


def check_factorable(A: Operand) -> None:
    """A sparse matrix can be small, and its dense triangular factor still far too large."""
    if isinstance(A, Sparse) and min(A.shape) > 1 << 14:
        raise InputError(
            f"A has {A.shape[0]} × {A.shape[1]} occupied rows and columns, but this method keeps "
            f"a dense square factor of the shorter side, which must be at most {1 << 14}"
        )
