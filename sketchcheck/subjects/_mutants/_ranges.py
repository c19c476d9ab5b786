"""Faulty range finders and principal components."""

import numpy as np
from scipy import linalg, sparse

from sketchcheck._types import Array, Matrix
from sketchcheck.subjects._mutants._common import floats, gaussian, mutant, unpacked
from sketchcheck.subjects._mutants._corners import _seed_or_fresh
from sketchcheck.subjects._mutants._rsvd import Factors, _range, _sound, _within


def _basis(A: Matrix, m: int, q: int, seed: int) -> Array:
    return _range(floats(A), gaussian(m, A.shape[1], seed).T, q)


def _centred(A: Matrix) -> Array:
    return np.asarray(floats(A) - floats(A).mean(axis=0))


def _scaled(Y: Array) -> Array:
    return np.asarray(Y / (abs(Y).max() or 1))


@mutant("range", "range/laws")
def ends_with_lu(A: Matrix, m: int, q: int, seed: int) -> Array:
    """The last normalisation is an LU factorisation like the others, so Q is not orthonormal."""
    return np.asarray(linalg.lu(_basis(A, m, q, seed), permute_l=True)[0])


@mutant("range", "range/expected-error")
def one_step_fewer(A: Matrix, m: int, q: int, seed: int) -> Array:
    """The power loop counts from 1."""
    return _basis(A, m, max(q - 1, 0), seed)


@mutant("range", "range/expected-error")
def not_normalised(A: Matrix, m: int, q: int, seed: int) -> Array:
    """The columns are scaled between power steps, but not made orthogonal."""
    return _range(floats(A), gaussian(m, A.shape[1], seed).T, q, _scaled)


@mutant("range", "range/recovery")
def one_column_fewer(A: Matrix, m: int, q: int, seed: int) -> Array:
    """The test matrix has m − 1 columns."""
    return _basis(A, max(m - 1, 1), q, seed)


@mutant("range", "range/recovery")
def normals_cast_to_integers(A: Matrix, m: int, q: int, seed: int) -> Array:
    """The test matrix takes the dtype of A, even an integer one."""
    return _range(floats(A), gaussian(m, A.shape[1], seed).T.astype(A.dtype), q)


@mutant("range", "range/fresh-randomness")
def seed_ignored(A: Matrix, m: int, q: int, _seed: int) -> Array:
    """A fixed seed was left in."""
    return _basis(A, m, q, 42)


@mutant("range", "range/repeatable")
def seed_or_none(A: Matrix, m: int, q: int, seed: int) -> Array:
    """Seed 0 is taken for no seed."""
    return _basis(A, m, q, _seed_or_fresh(seed))


@mutant("pca", "pca/laws", "pca/recovery")
def sparse_not_centred(A: Matrix, k: int, p: int, q: int, seed: int) -> Factors:
    """Dense input is centred, and sparse input is left as it is."""
    return _sound(A if sparse.issparse(A) else _centred(A), k, p, q, seed)


@mutant("pca", "pca/laws")
def centred_in_integers(A: Matrix, k: int, p: int, q: int, seed: int) -> Factors:
    """The means take the dtype of A, even an integer one."""
    return _sound(floats(A) - unpacked(A).mean(axis=0).astype(A.dtype), k, p, q, seed)


@mutant("pca", "pca/recovery")
def sketched_before_centring(A: Matrix, k: int, p: int, q: int, seed: int) -> Factors:
    """The range is that of A itself, and only the last product is centred."""
    return _within(_centred(A), _basis(A, k + p, q, seed), slice(k))


@mutant("pca", "pca/rotated-error")
def a_step_fewer(A: Matrix, k: int, p: int, q: int, seed: int) -> Factors:
    """The power loop counts from 1."""
    return _sound(_centred(A), k, p, max(q - 1, 0), seed)


@mutant("pca", "pca/steps-never-hurt")
def only_scaled(A: Matrix, k: int, p: int, q: int, seed: int) -> Factors:
    """The columns are scaled between power steps, but not made orthogonal."""
    C = _centred(A)
    return _within(C, _range(C, gaussian(k + p, A.shape[1], seed).T, q, _scaled), slice(k))


@mutant("pca", "pca/oversampling-never-hurts")
def wrong_end(A: Matrix, k: int, p: int, q: int, seed: int) -> Factors:
    """The last k components are kept, as if they came in ascending order."""
    return _within(_centred(A), _basis(_centred(A), k + p, q, seed), slice(-k, None))


@mutant("pca", "pca/fresh-randomness")
def fixed_seed(A: Matrix, k: int, p: int, q: int, _seed: int) -> Factors:
    """A fixed seed was left in."""
    return _sound(_centred(A), k, p, q, 42)


@mutant("pca", "pca/repeatable")
def falsy_seed(A: Matrix, k: int, p: int, q: int, seed: int) -> Factors:
    """Seed 0 is taken for no seed."""
    return _sound(_centred(A), k, p, q, _seed_or_fresh(seed))
