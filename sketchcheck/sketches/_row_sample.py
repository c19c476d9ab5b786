"""Importance sampling of rows."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from sketchcheck._checks import InputError
from sketchcheck._containers import unwrap_dense
from sketchcheck._types import Array, Rng
from sketchcheck.kernels._operands import (
    Operand,
    check_finite,
    check_indices,
    working_dtype,
)
from sketchcheck.kernels._random import SAMPLES, seed_from, words
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.sketches._operator import Sketch, checked_shape


@dataclass(frozen=True, init=False, eq=False)
class RowSample(Sketch):
    """m rows drawn with replacement, row i with probability qᵢ and scaled by 1/√(m qᵢ).

    Only the m draws are kept. ``S @ A`` checks all of A, and then copies the drawn rows.

    Parameters
    ----------
    m : int
        The number of draws.
    probabilities : (n,) array_like
        q, which is nonnegative and sums to 1.
    rng : int, Generator or None
        As in SciPy. An integer names the same matrix in every release.

    Notes
    -----
    Let U have d orthonormal columns and leverage scores ℓᵢ, and let qᵢ ≥ βℓᵢ/d. By the matrix
    Bernstein inequality, Pr[‖UᴴSᵀSU − I‖₂ > ε] ≤ 2d·exp(−(mε²/2)/(σ² + γε/3)), where
    σ² = d/β − 1 and γ = 1 + d/β.

    Examples
    --------
    >>> import numpy as np
    >>> RowSample(1, [0, 1, 0], rng=0) @ np.array([5.0, 6.0, 7.0])
    array([6.])
    """

    shape: tuple[int, int]
    seed: int
    _rows: Array = field(repr=False)
    _scales: Array = field(repr=False)

    def __init__(self, m: int, probabilities: ArrayLike, *, rng: Rng = None) -> None:
        q = _distribution(probabilities)
        (m, n), seed = checked_shape(m, len(q)), seed_from(rng)
        cumulative = np.cumsum(q)
        uniform = (words(seed, SAMPLES, m, 0, m) >> np.uint64(11)) * 2.0**-53
        rows = np.searchsorted(cumulative / cumulative[-1], uniform, side="right")
        scales = np.sqrt(cumulative[-1] / (m * q[rows]))
        vars(self).update(shape=(m, n), seed=seed, _rows=rows, _scales=scales)

    def _check(self, A: Operand) -> None:
        check_indices("A", A)
        check_finite("A", A)  # A row that is not drawn would hide a NaN.

    def _draws(self, start: int, stop: int) -> tuple[Array, Array, Array]:
        """The draws that fall in a range of rows, their offsets in it, and their scales."""
        draws = np.flatnonzero((self._rows >= start) & (self._rows < stop))
        return draws, self._rows[draws] - start, self._scales[draws, None]

    def _apply(self, A: Operand, start: int) -> Array:
        draws, rows, scales = self._draws(start, start + A.shape[0])
        out = np.zeros((self.shape[0], A.shape[1]), A.dtype)
        with np.errstate(over="ignore", invalid="ignore"):
            out[draws] = scales * (A.take_rows(rows) if isinstance(A, Sparse) else A[rows])
        return out

    def _apply_transposed(self, Y: Array, start: int, stop: int) -> Array:
        draws, rows, scales = self._draws(start, stop)
        out = np.zeros((stop - start, Y.shape[1]), Y.dtype)
        np.add.at(out, rows, scales * Y[draws])
        return out


def _distribution(probabilities: ArrayLike) -> Array:
    given = unwrap_dense("probabilities", probabilities)
    dtype = working_dtype("probabilities", given.dtype)
    if given.ndim != 1 or given.size == 0 or dtype.kind == "c":
        raise InputError(
            f"probabilities must be a real, nonempty vector, not {dtype} of shape {given.shape}"
        )
    q = given.astype(np.float64, copy=False)
    if not (q.min() >= 0 and q.max() <= 2):
        i = ((q >= 0) & (q <= 1)).argmin()
        raise InputError(f"probabilities must be in [0, 1], but entry {i} is {q[i]}")
    # As loose as single precision needs, which is often where they were computed.
    if abs(q.sum() - 1) > 1e-4:
        raise InputError(f"probabilities must sum to 1, not {q.sum()}")
    return q
