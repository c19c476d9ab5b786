"""Block Krylov iteration from a Gaussian sketch (Musco and Musco), with a stopping rule."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from sketchcheck._types import Array
from sketchcheck.kernels._operands import Operand, magnitude, times_power_of_two
from sketchcheck.solvers._factor import (
    eigenpairs,
    is_resolved,
    orthonormal_basis,
    polished_svd,
    precision,
    svd,
)
from sketchcheck.solvers._passes import adjoint_times, squared_norm, stacked_times, times


class KrylovSpace:
    """An orthonormal basis V of span[V₀, (AᴴA)V₀, (AᴴA)²V₀, …], with AV and its Gram matrix."""

    def __init__(self, A: Operand, start: Array) -> None:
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

    def best_approximation(self, k: int) -> tuple[Array, Array, Array]:
        """[AV]_k Vᴴ."""
        energies, Z = eigenpairs(self._gram)
        if is_resolved(energies, k + 1):
            s, Z = np.sqrt(energies[:k]), Z[:, :k]
            U = stacked_times(self._images, Z / s)
            return polished_svd(U, s, times(self.basis, Z).conj().T)
        U, s, Zh = svd(np.hstack(self._images))
        return U[:, :k].copy(), s[:k], Zh[:k] @ self.basis.conj().T


def converge(A: Operand, start: Array, k: int, eps: float, delta: float) -> KrylovSpace | None:
    """Grow a Krylov space until it serves, or return None once an exact method is cheaper."""
    space, width = KrylovSpace(A, start), start.shape[1]
    total = cache(lambda: squared_norm(A))
    while space.basis.shape[1] + width < min(A.shape):
        if not space.grow():
            return space
        if _serves(space, width, k, eps, delta, total):
            return space
    return None


def _serves(
    space: KrylovSpace, width: int, k: int, eps: float, delta: float, total: Callable[[], float]
) -> bool:
    """Whether a direction that matters would have shown by now.

    The squared error may exceed the optimum, the tail, by 2ε·tail. So a missed direction matters
    only if its energy exceeds the k-th found by ε·tail/k. In q steps the space can amplify such a
    direction by the Chebyshev polynomial T_q, over all that lie below the block's last. The
    sketch alone has a mean excess of about width·tail, which T_q² must bring under εδ·tail.
    """
    energies = space.energies(width)
    rounding = precision(space.basis.dtype)
    edge = energies[width - 1]
    if edge <= rounding**2 * energies[0]:
        return True
    needed = math.log(4 * width) - math.log(eps) - math.log(delta)

    def amplified(tail: float) -> bool:
        missed = energies[k - 1] + eps * tail / k
        return 2 * space.steps * math.acosh(2 * missed / edge - 1) >= needed

    # The tail within the space is a lower bound that needs no pass over A.
    seen = energies[k:].sum()
    return amplified(seen) or amplified(
        max(seen, total() * (1 - math.sqrt(rounding)) - energies[:k].sum())
    )
