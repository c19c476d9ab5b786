"""CountSketch."""

from dataclasses import dataclass

from sketchcheck._checks import choice
from sketchcheck._types import Rng
from sketchcheck.kernels._random import seed_from
from sketchcheck.kernels._scatter import Law
from sketchcheck.sketches._hashed import HashedSketch
from sketchcheck.sketches._operator import checked_shape


@dataclass(frozen=True, init=False)
class CountSketch(HashedSketch):
    """The m × n sketch whose column i holds one random sign σ(i), in a random row h(i).

    ``S @ A`` takes O(nnz(A)) time, and S is never stored.

    Parameters
    ----------
    m, n : int
        The shape.
    rng : int, Generator or None
        As in SciPy. An integer names the same matrix in every release.
    hashing : {"counter", "polynomial"}
        ``"counter"`` is a fast hash that behaves as fully random. ``"polynomial"`` has just the
        independence the proofs assume: h is linear and σ cubic, modulo 2⁶¹ − 1.

    Notes
    -----
    E‖AᴴSᵀSB − AᴴB‖²_F ≤ 2‖A‖²_F ‖B‖²_F / m. With m ≥ (d² + d)/(ε²δ), and with probability at
    least 1 − δ, every x in a given d-dimensional subspace has ‖Sx‖² = (1 ± ε)‖x‖².

    Examples
    --------
    >>> import numpy as np
    >>> (CountSketch(20, 1000, rng=0) @ np.ones((1000, 3))).shape
    (20, 3)
    """

    shape: tuple[int, int]
    seed: int
    hashing: str

    def __init__(self, m: int, n: int, *, rng: Rng = None, hashing: str = "counter") -> None:
        vars(self).update(
            shape=checked_shape(m, n),
            hashing=choice("hashing", hashing, ("counter", "polynomial")),
            seed=seed_from(rng),
        )

    def _law(self) -> Law:
        return self.seed, self.shape[0], 1, int(self.hashing == "polynomial")
