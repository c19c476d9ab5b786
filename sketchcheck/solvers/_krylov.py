"""Block Krylov iteration from a Gaussian sketch (Musco and Musco), with a stopping rule."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache

import numpy as np

from sketchcheck._types import Array
from sketchcheck.kernels._matrix_free import MatrixFree
from sketchcheck.kernels._operands import Operand, magnitude, times_power_of_two
from sketchcheck.sketches._gaussian import Gaussian
from sketchcheck.solvers._factor import (
    eigenpairs,
    is_resolved,
    polished_svd,
    precision,
    svd,
    truncated_svd,
)
from sketchcheck.solvers._passes import (
    adjoint_times,
    known_squared_norm,
    squared_norm,
    stacked_times,
    times,
)


def new_directions(V: Array, vectors: Array) -> Array:
    """Orthonormal columns that extend the orthonormal V to span these vectors too."""
    block = vectors - times(V, adjoint_times(V, vectors))
    # These may be squares of A's entries already, and are about to be squared again.
    block = times_power_of_two(block, -math.frexp(magnitude(block))[1])
    block = truncated_svd(block, block.shape[1], polish=False)[0]
    # Orthogonalise again. A direction that does not survive this was rounding error.
    block -= times(V, adjoint_times(V, block))
    survival, rotation = eigenpairs(adjoint_times(block, block))
    kept = survival > 0.25
    return times(block, rotation[:, kept] / np.sqrt(survival[kept]))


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
        block = new_directions(V, power)
        if block.size == 0:
            return False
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

    def captures(self, sketched: Array, energies: Array) -> Iterator[Array]:
        """For each energy, a K: a singular vector there is captured to the share gᴴKg.

        Here g = √m·Su is what the sketch saw of it, and ``sketched`` are SA's singular values. Its
        coordinates in each block follow from those in the last two, by Lanczos's recurrence.
        """
        m = len(sketched)
        blocks = self._gram.reshape(self.steps + 1, m, self.steps + 1, m).swapaxes(1, 2)
        inverses = [np.linalg.inv(blocks[j + 1, j]).conj().T for j in range(self.steps)]
        for energy in energies:
            current = np.diag(math.sqrt(energy / m) / sketched.astype(np.float64))
            K, previous = current**2, current
            for j, inverse in enumerate(inverses):
                remainder = energy * current - blocks[j, j] @ current
                if j:
                    remainder -= blocks[j, j - 1] @ previous
                previous, current = current, inverse @ remainder
                K = K + current.conj().T @ current
            yield K

    def total_energy(self, delta: float, seed: int) -> float:
        """‖A‖²_F or less; for an operator, with probability 1 − δ."""
        A, V = self._A, self.basis
        margin = 1 - math.sqrt(precision(V.dtype))
        if (known := known_squared_norm(A)) is not None:
            return margin * known
        width = self._images[0].shape[1]
        probes = Gaussian(width, len(V), rng=seed).toarray().T.astype(V.dtype)
        outside = squared_norm(times(A, probes - V @ adjoint_times(V, probes)))
        x = -math.log(delta) / width  # Laurent and Massart's bound on the upper tail of χ².
        return margin * float(self._gram.trace().real + outside / (1 + 2 * math.sqrt(x) + 2 * x))

    def best_approximation(self, k: int) -> tuple[Array, Array, Array]:
        """[AV]_k Vᴴ."""
        energies, Z = eigenpairs(self._gram)
        if is_resolved(energies, k + 1):
            s, Z = np.sqrt(energies[:k]), Z[:, :k]
            U = stacked_times(self._images, Z / s)
            if not isinstance(self._A, MatrixFree) or _is_nearly_orthonormal(U):
                return polished_svd(U, s, times(self.basis, Z).conj().T)
        U, s, Zh = svd(np.hstack(self._images))
        return U[:, :k].copy(), s[:k], Zh[:k] @ self.basis.conj().T


def _is_nearly_orthonormal(U: Array) -> bool:
    """An operator's products can be mostly rounding, as when centring leaves nothing. The Gram
    matrix, which takes them for linear, is then wrong."""
    departure = abs(adjoint_times(U, U) - np.eye(U.shape[1])).max()
    return bool(departure <= math.sqrt(precision(U.dtype)))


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
    # The error found, less the excess, is the optimum.
    allowed = float(tail) * eps * (2 + eps) / (1 + eps) ** 2
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        if _excess_bound(space, sketched, energies[:k], delta / 4) <= allowed:
            return True
        # The bound is poor for a faint direction, which can cost no more than its own energy.
        faint = allowed / (2 * k)
        spent = faint * int(np.count_nonzero(energies[:k] < faint))
        raised = np.maximum(energies[:k], faint)
        return spent > 0 and _excess_bound(space, sketched, raised, delta / 4) <= allowed - spent
    return False


def _excess_bound(space: KrylovSpace, sketched: Array, leading: Array, delta: float) -> float:
    """Bound the excess of the squared error, at level δ, by what the iteration has measured.

    With P the projection on the space, ‖A − A_kP‖² = tail + Σ λᵢfᵢ, where fᵢ is the share of the
    i-th singular vector that P misses. Leaving that direction out gives fᵢ = 1/(1 + gᴴK′g), with a
    K′ ⪰ K that is independent of the Gaussian g. So λᵢfᵢ ≤ λᵢ/gᴴKg, which falls as λᵢ grows, and
    the energies found are lower bounds on the λᵢ. The k terms are taken to be as correlated as
    the diagonal of an inverse Wishart matrix, which they are above a flat tail.
    """
    k = len(leading)
    knots = leading[sorted({int(k * share) for share in (0, 0.4, 0.75)} | {k - 1}, reverse=True)]
    traces, freedom = [], math.inf
    for K in space.captures(sketched, knots):
        traces.append(K.trace().real)
        # gᴴKg has the mean and variance of a multiple of χ² with this many degrees of freedom.
        freedom = np.minimum(freedom, (traces[-1] / np.linalg.norm(K)) ** 2)
        if not freedom > 4:
            return math.inf
    # Should the bound rise with the energy after all, the larger value stands.
    at_knots = np.maximum.accumulate((knots / traces)[::-1])[::-1]
    means = np.exp(np.interp(np.log(leading), np.log(knots), np.log(at_knots)))
    means *= freedom / (freedom - 2)
    deviation = np.linalg.norm(means) * math.sqrt(2 / (freedom - 4) * len(sketched) / freedom)
    return float(means.sum() + deviation * math.sqrt(1 / delta - 1))  # Cantelli's inequality.
