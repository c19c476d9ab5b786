"""Block Krylov iteration from a Gaussian sketch (Musco and Musco), with a stopping rule."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from sketchcheck._types import Array
from sketchcheck.kernels._operands import Operand, magnitude, times_power_of_two
from sketchcheck.sketches._gaussian import Gaussian
from sketchcheck.solvers._factor import (
    eigenpairs,
    is_resolved,
    orthonormal_basis,
    polished_svd,
    precision,
    svd,
)
from sketchcheck.solvers._matrix_free import MatrixFree
from sketchcheck.solvers._passes import adjoint_times, squared_norm, stacked_times, times


class KrylovSpace:
    """An orthonormal basis V of span[V₀, (AᴴA)V₀, (AᴴA)²V₀, …], with AV and its Gram matrix."""

    def __init__(self, A: Operand | MatrixFree, start: Array) -> None:
        self._A, self.basis = A, start
        self._images = [times(A, start)]
        self._gram = adjoint_times(self._images[0], self._images[0])

    @property
    def steps(self) -> int:
        return len(self._images) - 1

    def grow(self) -> bool:
        """Add the next block, or return False if the space is invariant."""
        V = self.basis
        power = adjoint_times(self._A, self._images[-1])
        block = power - times(V, adjoint_times(V, power))
        # These are squares of A's entries already, and are about to be squared again.
        block = orthonormal_basis(times_power_of_two(block, -math.frexp(magnitude(block))[1]))
        # Orthogonalise again. A direction that does not survive this was rounding error.
        block -= times(V, adjoint_times(V, block))
        survival, rotation = eigenpairs(adjoint_times(block, block))
        kept = survival > 0.25
        if not kept.any():
            return False
        block = times(block, rotation[:, kept] / np.sqrt(survival[kept]))
        image = times(self._A, block)
        self._images.append(image)
        self.basis = np.hstack([V, block])
        gram = np.zeros((self.basis.shape[1],) * 2, V.dtype)
        gram[: len(self._gram), : len(self._gram)] = self._gram
        # Block tridiagonal, and only its lower triangle is read.
        tail = np.hstack([adjoint_times(block, power), adjoint_times(image, image)])
        gram[-len(tail) :, -tail.shape[1] :] = tail
        self._gram = gram
        return True

    def energies(self, count: int) -> Array:
        """The squared singular values of AV, of which the first ``count`` are accurate."""
        energies = np.linalg.eigvalsh(self._gram)[::-1]
        if is_resolved(energies, count):
            return energies.astype(np.float64)
        return np.linalg.svd(np.hstack(self._images), compute_uv=False).astype(np.float64) ** 2

    def captures(self, sketched: Array, energy: float) -> Array:
        """The K for which gᴴKg is the captured share of a singular vector, at this energy.

        Here g = √m·Su is what the sketch saw of it, and ``sketched`` are SA's singular values. The
        coordinates in each block follow from those in the last two, by Lanczos's recurrence.
        """
        m, gram = len(sketched), self._gram
        current = np.diag(math.sqrt(energy / m) / sketched.astype(np.float64))
        K, carried = current**2, np.zeros((m, m))
        for step in range(self.steps):
            this, following = slice(step * m, (step + 1) * m), slice((step + 1) * m, (step + 2) * m)
            remainder = energy * current - gram[this, this] @ current - carried
            carried = gram[following, this] @ current
            current = np.linalg.solve(gram[following, this].conj().T, remainder)
            K = K + current.conj().T @ current
        return K

    def total_energy(self, delta: float, seed: int) -> float:
        """‖A‖²_F or less; for an operator, with probability 1 − δ."""
        A, V = self._A, self.basis
        margin = 1 - math.sqrt(precision(V.dtype))
        if not isinstance(A, MatrixFree):
            return margin * squared_norm(A)
        width = self._images[0].shape[1]
        probes = Gaussian(width, len(V), rng=seed).toarray().T.astype(V.dtype)
        outside = squared_norm(A.times(probes - V @ adjoint_times(V, probes)))
        x = -math.log(delta) / width  # Laurent and Massart's bound on the upper tail of χ².
        return margin * (float(self._gram.trace().real) + outside / (1 + 2 * math.sqrt(x) + 2 * x))

    def best_approximation(self, k: int) -> tuple[Array, Array, Array]:
        """[AV]_k Vᴴ."""
        energies, Z = eigenpairs(self._gram)
        if is_resolved(energies, k + 1):
            s, Z = np.sqrt(energies[:k]), Z[:, :k]
            U = stacked_times(self._images, Z / s)
            return polished_svd(U, s, times(self.basis, Z).conj().T)
        U, s, Zh = svd(np.hstack(self._images))
        return U[:, :k].copy(), s[:k], Zh[:k] @ self.basis.conj().T


def converge(
    A: Operand | MatrixFree,
    start: Array,
    sketched: Array,
    k: int,
    eps: float,
    delta: float,
    seed: int,
) -> KrylovSpace | None:
    """Grow a Krylov space until it serves, or return None once an exact method is cheaper.

    ``start`` and ``sketched`` are the right singular vectors and the singular values of SA.
    """
    space, width = KrylovSpace(A, start), start.shape[1]
    total = cache(lambda: space.total_energy(delta / 8, seed))
    while space.basis.shape[1] + width < min(A.shape):
        if not space.grow() or _serves(space, sketched, k, eps, delta, total):
            return space
    return None


def _serves(
    space: KrylovSpace,
    sketched: Array,
    k: int,
    eps: float,
    delta: float,
    total: Callable[[], float],
) -> bool:
    """Whether one of two bounds puts the error within 1 + ε.

    The first needs no gap among the leading directions, and the second none below them.
    """
    width = len(sketched)
    energies = space.energies(width)
    rounding, edge = precision(space.basis.dtype), energies[width - 1]
    if edge <= rounding**2 * energies[0]:
        return True

    # The squared error may exceed the optimum, the tail, by 2ε·tail. So a missed direction matters
    # only if its energy exceeds the k-th found by ε·tail/k. In q steps the space can amplify such a
    # direction by the Chebyshev polynomial T_q, over all that lie below the block's last. The
    # sketch alone has a mean excess of about width·tail, which T_q² must bring under εδ·tail.
    needed = math.log(4 * width) - math.log(eps) - math.log(delta)

    def amplified(tail: float) -> bool:
        missed = energies[k - 1] + eps * tail / k
        return 2 * space.steps * math.acosh(2 * missed / edge - 1) >= needed

    # The tail within the space is a lower bound that needs no pass over A.
    tail = energies[k:].sum()
    if amplified(tail) or amplified(tail := max(tail, total() - energies[:k].sum())):
        return True
    # The recurrence needs whole blocks, and entries that stand well clear of their rounding.
    if len(energies) < width * (space.steps + 1) or edge < 64 * rounding * energies[0]:
        return False
    allowed = tail * eps * (2 + eps) / (1 + eps) ** 2
    return _misses_at_most(allowed, space, sketched, energies[:k], delta / 4)


def _misses_at_most(
    allowed: float, space: KrylovSpace, sketched: Array, leading: Array, delta: float
) -> bool:
    """Bound the excess of the squared error by what the iteration has measured.

    With P the projection on the space, ‖A − A_kP‖² = tail + Σ λᵢfᵢ, where fᵢ is the share of the
    i-th singular vector that P misses. Leaving that direction out gives fᵢ = 1/(1 + gᴴK′g), with a
    K′ ⪰ K that is independent of the Gaussian g. So λᵢfᵢ ≤ λᵢ/gᴴKg, which falls as λᵢ grows, and
    the energies found are lower bounds on the λᵢ. A few of them stand for all that are larger.
    """
    k = len(leading)
    ranks = sorted(
        {math.ceil(k * share) for share in (1, 0.85, 0.7, 0.5, 0.25, 1 / k)}, reverse=True
    )
    counts, means, freedom = -np.diff([*ranks, 0]), np.zeros(len(ranks)), math.inf
    for place, rank in enumerate(ranks):
        try:
            with np.errstate(all="ignore"):
                K = space.captures(sketched, leading[rank - 1])
                trace = K.trace().real
                evenness = 1 / squared_norm(K / trace)
        except (np.linalg.LinAlgError, ZeroDivisionError):
            return False
        if not 0 < trace < math.inf:
            return False
        # Should the bound rise with the energy after all, the larger value stands.
        means[: place + 1] = np.maximum(means[: place + 1], leading[rank - 1] / trace)
        freedom = min(freedom, evenness)
        if counts @ means * _inverse_chi_squared_margin(freedom, delta) > allowed:
            return False
    return True


def _inverse_chi_squared_margin(freedom: float, delta: float) -> float:
    """How far a weighted mean of terms ν/χ²_ν, however they depend, may exceed 1 at level δ.

    This is Markov's inequality for the best moment, and Minkowski's for the mean.
    """
    half = freedom / 2
    powers = [
        power for power in (1, half / 8, half / 4, half / 2, half * 3 / 4) if 1 <= power < half
    ]
    logs = [(math.lgamma(half - p) - math.lgamma(half) - math.log(delta)) / p for p in powers]
    return half * math.exp(min(logs)) if logs else math.inf
