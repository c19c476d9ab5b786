"""AᴴA in place of a sketch, where it is cheaper and its measured error allows."""

import numpy as np

from sketchcheck._types import Array
from sketchcheck.kernels._operands import Operand
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.solvers._passes import gram_matrix, normal_residual, pairs
from sketchcheck.solvers.rank._preconditioner import Preconditioner, equilibrated_eigenpairs
from sketchcheck.solvers.rank._units import Units

_ROUNDOFF = 2.0**-53

# An eigenvalue below this share of the largest may be the rounding error of AᴴA.
_RESOLVED = 2.0**-46


def gram_pays(A: Operand, units: Units) -> bool:
    """Whether AᴴA costs less than a sketch and the twenty passes over A that would follow it."""
    n, d = A.shape
    if isinstance(A, Sparse):
        return n >= d and pairs(A) <= 48 * A.size
    return d <= min(n, 400) and may_be_resolved(A, units)


def may_be_resolved(A: Operand, units: Units) -> bool:
    """Ask a sample of the rows, if AᴴA is too dear to form in vain. The answer is only a hint."""
    n, d = A.shape
    if isinstance(A, Sparse) or d <= 64 or not units.norms.any():
        return True
    sample = A[:: max(1, n // (3 * d))] * units.inverse
    live = sample.any(axis=0)
    sample = sample[:, live]
    energies = np.linalg.eigvalsh(sample.conj().T @ sample)
    return bool(live.any() and energies[0] > _RESOLVED * energies[-1])


def gram_preconditioner(
    A: Operand, units: Units, enough: float, seed: int
) -> tuple[Preconditioner, float] | None:
    """R from AᴴA, and the error ‖(AR)ᴴAR − I‖; or None if rounding hides a direction of A.

    The error is a worst-case bound if that is small ``enough``, and is otherwise measured.
    """
    if not units.norms.any():
        return None
    energies, V = equilibrated_eigenpairs(gram_matrix(A), units)
    # Repeated entries of a sparse matrix may cancel, but their rounding errors do not.
    floor = max(_RESOLVED * max(energies[0], 1), units.cutoff**2 * energies[0])
    rank = int(np.count_nonzero(energies > floor))
    factor = Preconditioner.of_spectrum(np.sqrt(energies[:rank]), V, rank, units)
    if rank == 0 or factor.lost_rank(A, units):
        return None
    error = _ROUNDOFF * sum(A.shape) * len(V) / energies[rank - 1]
    if error > enough:
        error = _measured_error(A, factor.R, seed)
    return (factor, error) if error <= max(enough, 1 / 32) else None


def _measured_error(A: Operand, R: Array, seed: int) -> float:
    """‖Eg‖ for a random g with no small entry. It is below t‖E‖₂ with probability under 1.5t."""
    g = np.random.default_rng(seed).uniform(-1, 1, (R.shape[1], 1))
    g += np.copysign(1, g)
    return float(np.linalg.norm(R.conj().T @ normal_residual(A, R @ g, None)[0] + g))
