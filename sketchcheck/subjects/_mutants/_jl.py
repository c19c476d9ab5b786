"""Faulty Johnson–Lindenstrauss maps."""

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.subjects._mutants._common import (
    countsketch,
    floats,
    gaussian,
    mutant,
    sampled_rows,
    unpacked,
)


def _width(X: Matrix, eps: float) -> int:
    return int(4 * np.log(X.shape[0] + 1) / (eps**2 / 2 - eps**3 / 3))


def _projected(X: Array, width: int, seed: int) -> Array:
    return np.asarray(X @ gaussian(width, X.shape[1], seed).T)


@mutant("jl", "jl/distances")
def too_narrow(X: Matrix, eps: float, seed: int) -> Array:
    """The width is 4/ε²."""
    return _projected(floats(X), int(4 / eps**2), seed)


@mutant("jl", "jl/distances")
def eps_ignored(X: Matrix, _eps: float, seed: int) -> Array:
    """The width is always that for ε = 0.3."""
    return _projected(floats(X), _width(X, 0.3), seed)


@mutant("jl", "jl/distances")
def one_percent_large(X: Matrix, eps: float, seed: int) -> Array:
    """The scale is 1.01."""
    return 1.01 * _projected(floats(X), _width(X, eps), seed)


@mutant("jl", "jl/distances")
def uncentred_entries(X: Matrix, eps: float, seed: int) -> Array:
    """The entries are uniform on [0, 1), scaled to the right second moment."""
    width = _width(X, eps)
    S = np.random.default_rng(seed).random((X.shape[1], width)) * np.sqrt(3 / width)
    return np.asarray(floats(X) @ S)


@mutant("jl", "jl/distances")
def coordinates_sampled(X: Matrix, eps: float, seed: int) -> Array:
    """Coordinates are sampled, not mixed."""
    return sampled_rows(floats(X).T, _width(X, eps), np.ones(X.shape[1]), seed).T


@mutant("jl", "jl/distances")
def single_precision(X: Matrix, eps: float, seed: int) -> Array:
    """The points are rounded to float32 first."""
    rounded = floats(X).astype(np.complex64 if X.dtype.kind == "c" else np.float32)
    return countsketch(rounded.T, _width(X, eps), seed).T


@mutant("jl", "jl/fresh-randomness")
def seed_ignored(X: Matrix, eps: float, _seed: int) -> Array:
    """A fixed seed was left in."""
    return _projected(floats(X), _width(X, eps), 42)


@mutant("jl", "jl/laws")
def centres_in_place(X: Matrix, eps: float, seed: int) -> Array:
    """The mean is subtracted from the caller's array."""
    points = np.require(unpacked(X), np.result_type(X.dtype, float), "W")
    points -= points.mean(axis=0)
    return _projected(points, _width(X, eps), seed)


@mutant("jl", "jl/each-pair")
def last_point_lost(X: Matrix, eps: float, seed: int) -> Array:
    """The loop over points stops one short, and leaves the last at zero."""
    Y = _projected(floats(X), _width(X, eps), seed)
    Y[-1] = 0
    return Y


@mutant("jl", "jl/each-pair")
def point_lost_when_many_and_sparse(X: Matrix, eps: float, seed: int) -> Array:
    """Over 2,000 sparse points go in two halves, and the one between them is left at zero."""
    Y = _projected(floats(X), _width(X, eps), seed)
    Y[len(Y) // 2] *= isinstance(X, np.ndarray) or len(Y) <= 2000
    return Y


@mutant("jl", "jl/each-pair")
def last_point_uninitialised(X: Matrix, eps: float, seed: int) -> Array:
    """The last point is sent to 1e30."""
    Y = _projected(floats(X), _width(X, eps), seed)
    Y[-1] = 1e30
    return Y


@mutant("jl", "jl/each-pair")
def point_repeated_at_a_block(X: Matrix, eps: float, seed: int) -> Array:
    """Blocks of 3,000 points overlap by one, which spoils a single pair at each seam."""
    Y = _projected(floats(X), _width(X, eps), seed)
    Y[3000::3000] = Y[2999:-1:3000]
    return Y


@mutant("jl", "jl/each-pair", "jl/distances")
def csc_not_scaled(X: Matrix, eps: float, seed: int) -> Array:
    """The path for CSC input forgets to divide by the root of the width."""
    width = _width(X, eps)
    is_csc = getattr(X, "format", "") == "csc"
    return _projected(floats(X), width, seed) * (width**0.5 if is_csc else 1)


@mutant("jl", "jl/each-pair")
def fortran_order_misread(X: Matrix, eps: float, seed: int) -> Array:
    """The buffer is taken to be in C order."""
    is_fortran = isinstance(X, np.ndarray) and X.flags.f_contiguous
    points = X.ravel("K").reshape(X.shape) if is_fortran else X
    return _projected(floats(points), _width(X, eps), seed)
