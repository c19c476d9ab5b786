"""Projections that keep each distance, but not all at once."""

import math

from sketchcheck._types import Array, Matrix
from sketchcheck.subjects._mutants._common import floats, mutant
from sketchcheck.subjects._mutants._jl import _projected


@mutant("jl-all-pairs", "jl-all-pairs/all-pairs")
def width_ignores_the_points(X: Matrix, eps: float, seed: int) -> Array:
    """The width is the lemma's for 20 points, however many there are."""
    return _projected(floats(X), math.ceil(4 * math.log(20) / (eps**2 / 2 - eps**3 / 3)), seed)


@mutant("jl-all-pairs", "jl-all-pairs/all-pairs")
def width_for_one_pair(X: Matrix, eps: float, seed: int) -> Array:
    """The width is 2/(ε²δ), which serves each pair on its own."""
    return _projected(floats(X), math.ceil(20 / eps**2), seed)
