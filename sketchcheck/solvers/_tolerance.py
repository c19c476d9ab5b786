"""Low-rank approximation to a tolerance: grow a block Krylov space until its residual is small."""

import math
from itertools import count
from typing import Any

import numpy as np
import scipy.special

from sketchcheck._checks import InputError, fraction
from sketchcheck._types import Array
from sketchcheck.kernels._matrix_free import MatrixFree
from sketchcheck.kernels._operands import Operand
from sketchcheck.kernels._thresholds import Threshold
from sketchcheck.solvers._factor import (
    eigenpairs,
    exact_svd,
    polished_svd,
    precision,
    right_singular,
    stays_sparse,
    svd,
)
from sketchcheck.solvers._inputs import without_empty_lines
from sketchcheck.solvers._krylov import new_directions
from sketchcheck.solvers._passes import (
    adjoint_times,
    dense,
    known_squared_norm,
    squared_norm,
    stacked_times,
    times,
)

Triplets = tuple[Array, Array, Array]

# In machine epsilons: the part of a tolerance that is kept for the rounding of the factors, the
# least tolerance, and the most by which a sum of squares is taken to err.
_FACTORS_ERROR, _LEAST_TOLERANCE, _SQUARES_ERROR = 32, 64, 4096

# Columns in a block. Fewer leave BLAS and the sparse kernels waiting for memory.
_BLOCK = Threshold(32, miniature=4)

# The rank may exceed the least by this factor.
_SPARE_RANK = 1.1

# Choosing a rank takes a factorisation, so the space grows by this factor between two choices.
_GROWTH = 1.2

# No more probes than this are drawn just to narrow the bound on the residual.
_MOST_PROBES = 256

# The factors of a sparse matrix or an operator may hold this many entries: 4 GiB in double.
_MOST_ENTRIES = 1 << 29


class _Space:
    """An orthonormal basis V of part of A's row space, and AV."""

    def __init__(self, A: Operand | MatrixFree, rng: np.random.Generator) -> None:
        self._A, self._rng, self._images = A, rng, [np.empty((A.shape[0], 0), A.dtype)]
        self.basis = np.empty((A.shape[1], 0), A.dtype)
        self.captured, self.steps = 0.0, -1

    @property
    def width(self) -> int:
        return int(self.basis.shape[1])

    def grow(self) -> bool:
        """Add a Krylov block. Where that runs out, as with ties, random rows of A fill it up."""
        last = self._images[-1]
        fresh = self._rng.standard_normal((len(last), _BLOCK() - last.shape[1]))
        if fresh.size and last.size:
            fresh *= math.sqrt(squared_norm(last) / last.size)
        source = np.hstack([last, fresh.astype(last.dtype)]) if fresh.size else last
        block = new_directions(self.basis, adjoint_times(self._A, source))
        if block.size == 0:
            self._images.append(last[:, :0])
            return last.size > 0
        self.basis = np.hstack([self.basis, block])
        self._images.append(times(self._A, block))
        self.captured += squared_norm(self._images[-1])
        self.steps += 1
        return True

    def image_of(self, coordinates: Array) -> Array:
        """AV times these."""
        return stacked_times(self._images, coordinates)

    def spectrum(self, from_gram: bool) -> _Spectrum:
        return _Spectrum(np.hstack(self._images), self.basis, from_gram)


class _Spectrum:
    """The squared singular values of AV, and its truncations [AV]_k Vᴴ."""

    def __init__(self, image: Array, basis: Array, from_gram: bool) -> None:
        self._image, self._basis, self._left = image, basis, None
        if from_gram:
            energies, self._right = eigenpairs(adjoint_times(image, image))
            self._s = np.sqrt(np.maximum(energies, 0))
            # Below this, the Gram matrix cannot give a left singular vector.
            noise = _SQUARES_ERROR * precision(image.dtype) * energies[0]
            self.most_rank = int(np.count_nonzero(energies > noise))
        else:
            self._left, self._s, right = svd(image)
            self._right, self.most_rank = right.conj().T, len(self._s)
        self.tails = _tails(self._s)

    def rank_within(self, allowed: float) -> float:
        """The least k that leaves out no more energy than this, or infinity."""
        k = int(np.count_nonzero(self.tails > allowed))
        return k if k <= self.most_rank else math.inf

    def truncated(self, k: int) -> Triplets:
        s, Z = self._s[:k], self._right[:, :k]
        Vh = times(self._basis, Z).conj().T
        if self._left is None:
            return polished_svd(times(self._image, Z / s), s, Vh)
        return self._left[:, :k].copy(), s, Vh


class _Residual:
    """‖A − AVVᴴ‖², as ‖A‖² − ‖AV‖² where that does not cancel, and otherwise from probes."""

    def __init__(
        self, A: Operand | MatrixFree, subtract: bool, delta: float, rng: np.random.Generator
    ) -> None:
        self._A, self._delta, self._rng, self._looks = A, delta, rng, count(1)
        self._total = known_squared_norm(A)
        self._subtracts = subtract and self._total is not None
        self._probes, self._products = (np.empty((size, 0), A.dtype) for size in A.shape[::-1])
        self.sharpen()

    def sharpen(self) -> bool:
        """Double the probes, unless there are enough or none are needed."""
        d, drawn = self._probes.shape
        if self._subtracts or drawn >= _MOST_PROBES:
            return False
        probes = self._rng.standard_normal((d, max(drawn, 32))).astype(self._A.dtype)
        self._probes = np.hstack([self._probes, probes])
        self._products = np.hstack([self._products, times(self._A, probes)])
        return True

    def measure(self, space: _Space) -> tuple[float, float, float]:
        """An estimate, an upper bound, and ‖A‖² or less. All bounds hold at level δ together."""
        if self._subtracts and self._total is not None:
            estimate = max(self._total - space.captured, 0.0)
            rounding = _SQUARES_ERROR * precision(self._A.dtype) * self._total
            return estimate, estimate + rounding, self._total
        drawn, look = self._probes.shape[1], next(self._looks)
        outside = self._products - space.image_of(adjoint_times(space.basis, self._probes))
        estimate = squared_norm(outside) / drawn
        x = math.log(2 * look * (look + 1)) - math.log(self._delta)
        lower, upper = _confidence_interval(outside, estimate, x / drawn)
        return estimate, upper, self._total or space.captured + lower


def _confidence_interval(products: Array, estimate: float, x: float) -> tuple[float, float]:
    """For ‖E‖², from E times Gaussian probes. Each end fails with probability exp(−x·probes)."""
    if estimate == 0:
        return 0.0, 0.0
    # Chernoff's bounds on χ², which is the worst case: that of an E of rank one.
    edge = -math.exp(-2 * min(x, 300) - 1)
    low, high = (-scipy.special.lambertw(edge, branch).real for branch in (0, -1))
    # Laurent and Massart's are narrower for a flat spectrum. They need ‖EᴴE‖, which the inner
    # products of distinct probes estimate; it is taken to be underestimated as badly as ‖E‖² can.
    unit = products / products.real.dtype.type(math.sqrt(estimate))
    inner, drawn = adjoint_times(unit, unit), unit.shape[1]
    np.fill_diagonal(inner, 0)
    spread = math.sqrt(squared_norm(inner) / (drawn * (drawn - 1))) / low
    lower = max(1 / high, 1 - 2 * (math.sqrt(x) + x) * spread)
    return estimate * lower, estimate * min(1 / low, 1 + 2 * math.sqrt(x) * spread)


def least_tolerance(dtype: np.dtype[Any]) -> float:
    return _LEAST_TOLERANCE * precision(dtype)


def checked_tolerance(tol: object, dtype: np.dtype[Any]) -> float:
    """What is left of ``tol`` for the truncation."""
    value, least = fraction("tol", tol), least_tolerance(dtype)
    if value < least:
        raise InputError(f"tol must be at least {least:.3g} for A of dtype {dtype}, not {tol!r}")
    return math.sqrt(value**2 - (_FACTORS_ERROR * precision(dtype)) ** 2)


def by_krylov(
    A: Operand | MatrixFree, tol: float, delta: float, seed: int
) -> tuple[Triplets, float, dict[str, int]] | None:
    """The factors, their error relative to ‖A‖_F, and the sizes; None if an SVD is cheaper."""
    rng = np.random.default_rng(seed)
    squares_resolve = tol**2 >= 64 * _SQUARES_ERROR * precision(A.dtype)
    if 4 * _BLOCK() > min(A.shape):
        return None
    space, residual = _Space(A, rng), _Residual(A, squares_resolve, delta, rng)
    next_choice, last_rank = 0.0, math.inf
    while 2 * space.width < min(A.shape) and space.grow():
        if space.width < next_choice:
            continue
        estimate, bound, total = residual.measure(space)
        allowed = tol**2 * total
        if total == 0:
            return _nothing(A), 0.0, {}
        if estimate <= allowed:
            spectrum = space.spectrum(squares_resolve)
            rank, likely = (spectrum.rank_within(allowed - left) for left in (bound, estimate))
            # No approximation of A leaves less than one of AV does.
            least = spectrum.rank_within(allowed)
            settled = likely < math.inf and last_rank <= 1.02 * likely
            while settled and rank > _SPARE_RANK * likely and residual.sharpen():
                estimate, bound, total = residual.measure(space)
                rank = spectrum.rank_within(tol**2 * total - bound)
            if rank < math.inf and (settled or rank <= _SPARE_RANK * least):
                error = math.sqrt((estimate + spectrum.tails[int(rank)]) / total)
                sizes = {"m": _BLOCK(), "steps": space.steps}
                return spectrum.truncated(int(rank)), error, sizes
            next_choice, last_rank = _GROWTH * space.width, likely
        if space.width * sum(A.shape) > _MOST_ENTRIES and not isinstance(A, np.ndarray):
            raise InputError(
                f"tol={tol:.3g} needs factors of over {_MOST_ENTRIES:,} entries: at rank "
                f"{space.width} the error is still {math.sqrt(estimate / total):.2g}"
            )
    return None


def _tails(s: Array) -> Array:
    """For k from 0 to len(s), the sum of the squares after the k-th."""
    return np.append(np.cumsum(s[::-1].astype(np.float64) ** 2)[::-1], 0.0)


def _nothing(A: Operand | MatrixFree) -> Triplets:
    """The factors of a zero matrix, whose rank is 0."""
    U, Vh = np.empty((A.shape[0], 0), A.dtype), np.empty((0, A.shape[1]), A.dtype)
    return U, np.empty(0, U.real.dtype), Vh


def exactly(A: Operand | MatrixFree, tol: float) -> tuple[Triplets, float]:
    """The SVD truncated at the least rank, and its error relative to ‖A‖_F."""
    A = A.toarray() if isinstance(A, MatrixFree) else A
    whole = without_empty_lines(A)[0] is A and not stays_sparse(A)
    U, s, Vh = svd(dense(A)) if whole else (None, right_singular(A, 1)[0], None)
    tails = _tails(s)
    k = int(np.count_nonzero(tails > tol**2 * tails[0]))
    if k == 0:
        return _nothing(A), 0.0
    error = math.sqrt(tails[k] / tails[0])
    if U is None or Vh is None:
        return exact_svd(A, k), error
    return (U[:, :k].copy(), s[:k], Vh[:k].copy()), error
