"""The sparse sign sketch."""

from dataclasses import dataclass

from sketchcheck._checks import InputError, integer
from sketchcheck._types import Rng
from sketchcheck.kernels._random import seed_from
from sketchcheck.kernels._scatter import Law
from sketchcheck.sketches._hashed import HashedSketch
from sketchcheck.sketches._operator import checked_shape


@dataclass(frozen=True, init=False)
class SparseSign(HashedSketch):
    """An m × n stack of ζ independent CountSketches, with ζ entries in every column.

    ``S @ A`` takes O(ζ nnz(A)) time, and S is never stored.

    Parameters
    ----------
    m, n : int
        The shape.
    zeta : int, optional
        The number of layers, at most m. The default is min(8, m).
    rng : int, Generator or None
        As in SciPy. An integer names the same matrix in every release.

    Notes
    -----
    Layer j has mⱼ rows, as equal as can be, and is scaled by √(mⱼ/m). The variances of the
    layers then add up to CountSketch's, Σ (mⱼ/m)² · 2/mⱼ = 2/m, so all of its bounds hold. The
    tails are far lighter, because one collision no longer loses a direction.

    Examples
    --------
    >>> import numpy as np
    >>> np.count_nonzero(SparseSign(20, 3, zeta=4, rng=0).toarray(), axis=0)
    array([4, 4, 4])
    """

    shape: tuple[int, int]
    seed: int
    zeta: int

    def __init__(self, m: int, n: int, *, zeta: int | None = None, rng: Rng = None) -> None:
        m, n = checked_shape(m, n)
        zeta = min(8, m) if zeta is None else integer("zeta", zeta)
        if zeta > m:
            raise InputError(f"zeta must be at most m = {m}, not {zeta}")
        vars(self).update(shape=(m, n), zeta=zeta, seed=seed_from(rng))

    def _law(self) -> Law:
        return self.seed, self.shape[0], self.zeta, 0
