"""Where the solutions of least norm lie, when columns are both dependent and in different units.

They lie in the row space, in A's own units. There the rounding error of a long column can outweigh
all of a short one, so it must be recognised and removed. This follows Hough and Vavasis, "Complete
orthogonal decomposition for weighted least squares": eliminate with the longest column first, and
let a column end where all that is left of it is its own rounding error.
"""

import numpy as np
import scipy.linalg

from sketchcheck._types import Array

# Columns shorter than the longest by this power of two wait for a later round of pivoting.
_REACH = 900


def least_norm_directions(s: Array, V: Array, logs: Array, cutoff: float) -> Array:
    """A basis of the Dx for which x is in the row space of ΣVᴴD, where D = diag(2^logs)."""
    C, noise = s[:, None] * V.conj().T, min(cutoff * s[0], s[-1] / 8)
    # Without a gap in the spectrum, so much may pass for noise that the rank is lost.
    while (found := _echelon_form(C, logs, noise)) is None:
        noise /= 16
    E, basic = found
    combinations = scipy.linalg.solve_triangular(E[:, basic], E, check_finite=False)
    combinations[:, basic] = np.eye(len(basic))
    # Where a column is far longer than a basic one, their entry is zero.
    weights = 4 ** np.minimum(logs - logs[basic, None], 200)
    directions: Array = (combinations * weights).conj().T
    return directions


def _echelon_form(C: Array, logs: Array, noise: float) -> tuple[Array, Array] | None:
    """QᴴC without its noise, and the columns in which it is upper triangular."""
    E, rank = C.copy(), len(C)
    basic, rest = np.arange(0), np.arange(C.shape[1])
    while (done := len(basic)) < rank:
        if len(rest) < rank - done:
            return None
        below = np.maximum(logs[rest] - logs[rest].max(), -_REACH)
        triangle, order = scipy.linalg.qr(
            E[done:, rest] * 2**below, mode="r", pivoting=True, check_finite=False
        )
        rest, below = rest[order], below[order]
        E[done:, rest] = triangle / 2**below

        # A pivot is real if it outweighs the noise of all the columns that it is made from.
        count = _leading(abs(E[done:, rest].diagonal()) > noise)
        pivots = np.concatenate([basic, rest[:count]])
        growth = _inverse_column_norms(E[: len(pivots), pivots])
        real = _leading(growth[done:] * noise < 1)
        count = min(real, max(1, _leading(below > -_REACH)))
        basic, rest = pivots[: done + count], rest[count:]

        part, top = E[:, rest], min(len(basic) + 1, rank)
        squares = abs(part) ** 2
        left = np.cumsum(squares[::-1], axis=0)[::-1]
        inherited = np.ones((top, len(rest)))
        inherited[1:] += np.cumsum(growth[: top - 1, None] ** 2 * squares[: top - 1], axis=0)
        ended = left[:top] <= noise**2 * inherited
        if count == real and len(basic) < rank:
            ended[-1, 0] = True
        part[:top][ended] = 0
        part[top:, ended[-1]] = 0
        E[:, rest], rest = part, rest[~ended[-1]]
    return E, basic


def _leading(flags: Array) -> int:
    return len(flags) if flags.all() else int(flags.argmin())


def _inverse_column_norms(triangle: Array) -> Array:
    if triangle.size == 0:
        return np.zeros(0)
    inverse = scipy.linalg.solve_triangular(triangle, np.eye(len(triangle)), check_finite=False)
    with np.errstate(over="ignore", invalid="ignore"):
        norms: Array = np.linalg.norm(inverse, axis=0)
    return norms
