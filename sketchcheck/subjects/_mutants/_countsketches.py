"""Faulty CountSketches."""

import numpy as np
from scipy import sparse

from sketchcheck._types import Array, Matrix
from sketchcheck.subjects._mutants._common import (
    countsketch,
    floats,
    hashes,
    mutant,
    scatter,
    unpacked,
)


@mutant(
    "countsketch",
    "sketch/isotropy",
    "sketch/jl-moment",
    "sketch/frobenius",
    "sketch/frobenius-variance",
    "sketch/frobenius-probability",
    "sketch/matrix-product",
    "sketch/matrix-product-probability",
    "sketch/vectors-to-matrices",
    "sketch/subspace-embedding",
    "sketch/subspace-embedding-probability",
    "sketch/subspace-embedding-classical",
    "sketch/affine-embedding",
    "sketch/sketch-and-solve",
    "sketch/low-rank-projection",
)
def no_signs(A: Matrix, m: int, seed: int) -> Array:
    """Every sign is +1."""
    rows, signs = hashes(A.shape[0], m, seed)
    return scatter(A, m, rows, abs(signs))


@mutant("countsketch", "sketch/isotropy")
def biased_signs(A: Matrix, m: int, seed: int) -> Array:
    """51% of the signs are +1."""
    rng, n = np.random.default_rng(seed), A.shape[0]
    return scatter(A, m, rng.integers(m, size=n), np.where(rng.random(n) < 0.51, 1.0, -1.0))


@mutant("countsketch", "sketch/isotropy")
def paired_signs(A: Matrix, m: int, seed: int) -> Array:
    """Rows 2i and 2i + 1 share a sign."""
    rows, signs = hashes(A.shape[0], m, seed)
    return scatter(A, m, rows, signs[np.arange(len(rows)) // 2])


@mutant("countsketch", "sketch/isotropy")
def sign_from_bucket(A: Matrix, m: int, seed: int) -> Array:
    """The sign is the bucket's lowest bit."""
    rows, _ = hashes(A.shape[0], m, seed)
    return scatter(A, m, rows, 1.0 - 2 * (rows & 1))


@mutant("countsketch", "sketch/jl-moment", "countsketch/uniform-rows", "countsketch/second-moment")
def half_the_buckets(A: Matrix, m: int, seed: int) -> Array:
    """Only the first half of the buckets is used."""
    return scatter(A, m, *hashes(A.shape[0], -(-m // 2), seed))


@mutant("countsketch", "sketch/subspace-embedding", "countsketch/uniform-rows")
def last_bucket_unused(A: Matrix, m: int, seed: int) -> Array:
    """An exclusive upper limit is taken for an inclusive one."""
    return scatter(A, m, *hashes(A.shape[0], max(m - 1, 1), seed))


@mutant("countsketch", "sketch/subspace-embedding", "countsketch/uniform-rows")
def rounded_buckets(A: Matrix, m: int, seed: int) -> Array:
    """Rounding a uniform number halves the share of the first and last bucket."""
    rows, signs = hashes(A.shape[0], 2**30, seed)
    return scatter(A, m, np.round(rows / 2**30 * (m - 1)).astype(int), signs)


@mutant("countsketch", "countsketch/uniform-rows")
def modulo_bias(A: Matrix, m: int, seed: int) -> Array:
    """Buckets are ten random bits modulo m."""
    rows, signs = hashes(A.shape[0], 1024, seed)
    return scatter(A, m, rows % m, signs)


@mutant("countsketch", "sketch/jl-moment")
def cyclic_buckets(A: Matrix, m: int, seed: int) -> Array:
    """Row i goes to bucket (i + shift) mod m."""
    rows, signs = hashes(A.shape[0], m, seed)
    return scatter(A, m, (rows[0] + np.arange(len(rows))) % m, signs)


@mutant("countsketch", "sketch/isotropy")
def row_counter_wraps(A: Matrix, m: int, seed: int) -> Array:
    """The row counter has 16 bits, so the hashes repeat when n is large."""
    rows, signs = hashes(2**16 if A.shape[0] > 2**16 else A.shape[0], m, seed)
    counter = np.arange(A.shape[0]).astype(np.uint16)
    return scatter(A, m, rows[counter], signs[counter])


@mutant("countsketch", "countsketch/uniform-rows")
def bucket_index_wraps(A: Matrix, m: int, seed: int) -> Array:
    """Buckets are stored in 16 bits, too few when m is large."""
    rows, signs = hashes(A.shape[0], m, seed)
    return scatter(A, m, rows.astype(np.uint16), signs)


@mutant("countsketch", "sketch/distinct-seeds")
def seed_ignored(A: Matrix, m: int, _seed: int) -> Array:
    """A fixed seed was left in."""
    return countsketch(A, m, 42)


@mutant("countsketch", "sketch/laws")
def unseeded(A: Matrix, m: int, _seed: int) -> Array:
    """The seed never reaches the generator."""
    return countsketch(A, m, None)


@mutant("countsketch", "sketch/repeatable")
def seed_zero_is_none(A: Matrix, m: int, seed: int) -> Array:
    """`seed or None` takes seed 0 for no seed."""
    return countsketch(A, m, seed or None)


@mutant("countsketch", "sketch/distinct-seeds")
def few_seeds(A: Matrix, m: int, seed: int) -> Array:
    """The seed is reduced modulo 10,007."""
    return countsketch(A, m, seed % 10_007)


@mutant("countsketch", "sketch/isotropy", "countsketch/structure")
def one_percent_large(A: Matrix, m: int, seed: int) -> Array:
    """The scale is 1.01."""
    return 1.01 * countsketch(A, m, seed)


@mutant("countsketch", "sketch/isotropy", "countsketch/structure")
def last_row_dropped(A: Matrix, m: int, seed: int) -> Array:
    """The loop stops one row short."""
    rows, signs = hashes(A.shape[0], m, seed)
    return scatter(floats(A)[:-1], m, rows[:-1], signs[:-1])


@mutant("countsketch", "sketch/isotropy", "countsketch/structure")
def last_block_dropped(A: Matrix, m: int, seed: int) -> Array:
    """Long inputs go in blocks of 4,096 rows, and the remainder is forgotten."""
    rows, signs = hashes(A.shape[0], m, seed)
    stop = len(rows) // 4096 * 4096 or len(rows)
    return scatter(floats(A)[:stop], m, rows[:stop], signs[:stop])


@mutant("countsketch", "sketch/isotropy")
def lost_accumulation(A: Matrix, m: int, seed: int) -> Array:
    """`out[rows] += …` keeps only the last row of each bucket."""
    values = floats(A)
    rows, signs = hashes(len(values), m, seed)
    result = np.zeros((m, values.shape[1]), values.dtype)
    result[rows] += signs[:, None] * values
    return result


@mutant("countsketch", "sketch/laws")
def single_precision_inside(A: Matrix, m: int, seed: int) -> Array:
    """Sums are kept in float32 and returned as float64."""
    SA = countsketch(A, m, seed)
    return SA.astype(np.complex64 if SA.dtype.kind == "c" else np.float32).astype(SA.dtype)


@mutant("countsketch", "sketch/laws")
def imaginary_part_dropped(A: Matrix, m: int, seed: int) -> Array:
    """The output is real whatever the input."""
    return countsketch(A, m, seed).real


@mutant("countsketch", "sketch/laws")
def integer_overflow(A: Matrix, m: int, seed: int) -> Array:
    """The output has the input's dtype, also when that is int8."""
    SA = countsketch(A, m, seed)
    return SA.astype(np.int64).astype(A.dtype) if A.dtype.kind == "i" else SA


@mutant("countsketch", "sketch/laws")
def sparse_path_differs(A: Matrix, m: int, seed: int) -> Array:
    """The sparse path draws hashes only for rows that have entries."""
    if not sparse.issparse(A):
        return countsketch(A, m, seed)
    values = floats(A)
    return countsketch(values[values.any(axis=1)], m, seed)


@mutant("countsketch", "sketch/laws")
def duplicates_overwritten(A: Matrix, m: int, seed: int) -> Array:
    """Repeated COO entries overwrite each other instead of adding up."""
    entries = sparse.coo_array(A)
    values = np.zeros(A.shape, A.dtype)
    values[entries.coords] = entries.data
    return countsketch(values, m, seed)


@mutant("countsketch", "sketch/laws")
def fortran_order_misread(A: Matrix, m: int, seed: int) -> Array:
    """The buffer is taken to be in C order."""
    return countsketch(unpacked(A).ravel("K").reshape(A.shape), m, seed)


@mutant("countsketch", "sketch/laws")
def signs_applied_in_place(A: Matrix, m: int, seed: int) -> Array:
    """The signs are multiplied into the caller's array."""
    rows, signs = hashes(A.shape[0], m, seed)
    values = np.require(unpacked(A), np.result_type(A.dtype, float), "W")
    values *= signs[:, None]
    return scatter(values, m, rows, abs(signs))
