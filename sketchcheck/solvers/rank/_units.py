"""The lengths of a matrix's columns. Rank is judged as if each had length 1."""

from typing import NamedTuple

import numpy as np

from sketchcheck._types import Array
from sketchcheck.kernels._operands import Operand, check_finite, times_power_of_two
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.kernels.normal._columns import squared_column_norms
from sketchcheck.solvers._factor import rank_cutoff
from sketchcheck.solvers._inputs import compressed, without_empty_lines

# Lengths within 2^±this leave room for the squares of every quotient.
_SAFE_EXPONENT = 100


class Units(NamedTuple):
    """Column j has length ``norms[j]``, and had 2^``exponents[j]`` times that as it was given.

    The exponents are all equal unless the given lengths are further apart than 2⁶⁴.
    Sketches, QR and Gram matrices err by a share of each column's own length. So A is not
    rescaled: its small factor is. There a σᵢ/σ₁ up to ``cutoff`` counts as zero.
    """

    norms: Array
    exponents: Array
    cutoff: float

    @classmethod
    def equal(cls, d: int, cutoff: float) -> Units:
        return cls(np.ones(d), np.zeros(d, np.int32), cutoff)

    @property
    def inverse(self) -> Array:
        """The factor that gives a column length 1, or leaves it zero."""
        inverse: Array = (self.norms > 0) / np.where(self.norms > 0, self.norms, 1)
        return inverse

    @property
    def logs(self) -> Array:
        """log₂ of the given lengths of the nonzero columns."""
        live = self.norms > 0
        logs: Array = np.log2(self.norms[live]) + self.exponents[live]
        return logs

    @property
    def spread(self) -> float:
        """The longest column over the shortest that is not zero."""
        logs = self.logs
        return float(2 ** min(logs.max() - logs.min(), 1000)) if len(logs) else 1.0

    def equilibrated(self, A: Operand) -> Operand:
        if isinstance(A, Sparse):
            return A.with_data(A.data * self.inverse[A.coordinates()[1]])
        return A * self.inverse


def measured(name: str, A: Operand) -> tuple[Operand, Units]:
    """A finite dense, CSR or CSC matrix, copied only if its columns' squares need rescaling."""
    cutoff, exponents = rank_cutoff(A.shape, A.dtype), np.zeros(A.shape[1], np.int32)
    given, A = A, compressed(A)
    squares = squared_column_norms(A)
    least = squares.min() or squares.min(initial=1, where=squares > 0)
    if not (least >= 4.0**-_SAFE_EXPONENT and squares.max() <= 4.0**_SAFE_EXPONENT):
        check_finite(name, given)
        if A.dtype.char in "dD":  # Single precision cannot leave the range of double.
            exponents = _exponents(given)
            columns = given.coordinates()[1] if isinstance(given, Sparse) else slice(None)
            A = compressed(times_power_of_two(given, -exponents[columns]))
            squares = squared_column_norms(A)
        elif not np.isfinite(squares).all():  # Adding up repeated entries overflowed.
            check_finite(name, A)
    return A, Units(np.sqrt(squares), exponents, cutoff)


def _exponents(A: Operand) -> Array:
    """That of each column's largest entry, or one for all if one will do."""
    values = A.data if isinstance(A, Sparse) else A
    sizes = np.maximum(abs(values.real), abs(values.imag)) if A.dtype.kind == "c" else abs(values)
    if isinstance(A, Sparse):
        largest: Array = np.zeros(A.shape[1])
        np.maximum.at(largest, A.coordinates()[1], sizes)
    else:
        largest = sizes.max(axis=0)
    exponents: Array = np.frexp(largest)[1]
    live = exponents[largest > 0]
    return np.full_like(exponents, live.max()) if np.ptp(live) < _SAFE_EXPONENT else exponents


def occupied_part(A: Operand, units: Units) -> tuple[Operand, Units, Array | slice, Array | slice]:
    """``without_empty_lines``, with the units of what is left."""
    core, rows, columns = without_empty_lines(A)
    if core is not A:
        units = Units(
            units.norms[columns], units.exponents[columns], rank_cutoff(core.shape, A.dtype)
        )
    return core, units, rows, columns
