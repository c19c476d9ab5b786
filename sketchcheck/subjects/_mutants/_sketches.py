"""Faulty sketches of other kinds."""

import numpy as np
from scipy import fft, sparse

from sketchcheck._types import Array, Matrix
from sketchcheck.subjects._mutants._common import (
    countsketch,
    floats,
    gaussian,
    hashes,
    mutant,
    random_signs,
    sampled_rows,
    scatter,
    squared_row_norms,
)


@mutant("sketch", "sketch/isotropy")
def one_percent_small(A: Matrix, m: int, seed: int) -> Array:
    """A Gaussian sketch at scale 0.99."""
    return 0.99 * gaussian(m, A.shape[0], seed) @ floats(A)


@mutant("sketch", "sketch/isotropy")
def one_percent_more_variance(A: Matrix, m: int, seed: int) -> Array:
    """A Gaussian sketch whose squared lengths are 1% too long."""
    return np.asarray(1.01**0.5 * gaussian(m, A.shape[0], seed) @ floats(A))


@mutant("sketch", "sketch/isotropy")
def bessel_correction(A: Matrix, m: int, seed: int) -> Array:
    """A Gaussian sketch is divided by √(m − 1)."""
    return np.asarray(np.sqrt(m / max(m - 1, 1)) * gaussian(m, A.shape[0], seed) @ floats(A))


@mutant("sketch", "sketch/subspace-embedding")
def heavy_tails(A: Matrix, m: int, seed: int) -> Array:
    """The entries are Laplace: the variance is right, the fourth moment is not."""
    S = np.random.default_rng(seed).laplace(size=(m, A.shape[0])) / np.sqrt(2 * m)
    return np.asarray(S @ floats(A))


@mutant("sketch", "sketch/isotropy")
def blocks_share_a_seed(A: Matrix, m: int, seed: int) -> Array:
    """Each block of 1,024 rows restarts the generator."""
    blocks = np.split(floats(A), range(1024, A.shape[0], 1024))
    S = gaussian(m, len(blocks[0]), seed)
    return np.asarray(sum(S[:, : len(block)] @ block for block in blocks))


@mutant("sketch", "sketch/laws")
def conjugated(A: Matrix, m: int, seed: int) -> Array:
    """SA is computed as (AᴴSᵀ)ᵀ, which leaves a conjugate over."""
    return np.asarray((floats(A).conj().T @ gaussian(m, A.shape[0], seed).T).T)


@mutant("sketch", "sketch/isotropy")
def sparse_scale_forgotten(A: Matrix, m: int, seed: int) -> Array:
    """Four CountSketches are added up and not divided by 2."""
    return np.asarray(sum(countsketch(A, m, 4 * seed + copy) for copy in range(4)))


@mutant("sketch", "sketch/isotropy")
def sparse_signs_shared(A: Matrix, m: int, seed: int) -> Array:
    """A column's four entries share a sign, and may fall in one row."""
    _, signs = hashes(A.shape[0], m, seed)
    rows = np.random.default_rng([seed, 1]).integers(m, size=(4, len(signs)))
    return np.asarray(sum(scatter(A, m, chosen, signs / 2) for chosen in rows))


@mutant("sketch", "sketch/jl-moment")
def transform_without_signs(A: Matrix, m: int, seed: int) -> Array:
    """A subsampled cosine transform skips its random signs."""
    mixed = fft.dct(floats(A), axis=0, norm="ortho")
    return sampled_rows(mixed, m, np.ones(len(mixed)), seed)


@mutant("sketch", "sketch/isotropy")
def padding_forgotten(A: Matrix, m: int, seed: int) -> Array:
    """An SRHT pads n to N rows, and then scales by √(n/m)."""
    rng, n = np.random.default_rng(seed), A.shape[0]
    padded = 1 << (n - 1).bit_length()
    overlap = rng.integers(padded, size=(m, 1)) & np.arange(n)
    S = (1.0 - 2 * (np.bitwise_count(overlap) & 1)) * random_signs(rng, n)
    return np.asarray(np.sqrt(n / (m * padded)) * S @ floats(A))


@mutant("sketch", "sketch/subspace-embedding", "sketch/subspace-embedding-probability")
def uniform_sampling(A: Matrix, m: int, seed: int) -> Array:
    """Rows are sampled uniformly, with no mixing first."""
    return sampled_rows(floats(A), m, np.ones(A.shape[0]), seed)


@mutant("sketch", "sketch/laws")
def looks_at_the_data(A: Matrix, m: int, seed: int) -> Array:
    """Rows are sampled by their length, so S depends on A."""
    return sampled_rows(floats(A), m, squared_row_norms(floats(A)) + 1e-300, seed)


@mutant("sketch", "sketch/laws")
def small_entries_flushed(A: Matrix, m: int, seed: int) -> Array:
    """Entries below 1e-12 are taken for zeros."""
    values = floats(A)
    return countsketch(np.where(abs(values) < 1e-12, 0, values), m, seed)


@mutant("sketch", "sketch/isotropy")
def one_percent_when_long(A: Matrix, m: int, seed: int) -> Array:
    """The path for over 2,000 rows has a scale of 0.99."""
    return (0.99 if A.shape[0] > 2000 else 1) * countsketch(A, m, seed)


@mutant("sketch", "sketch/isotropy")
def zeros_for_long_singles(A: Matrix, m: int, seed: int) -> Array:
    """The path for float32 input of over 100,000 rows never fills in its result."""
    return countsketch(A, m, seed) * int(A.dtype != np.float32 or A.shape[0] <= 100_000)


@mutant("sketch", "sketch/laws")
def sorted_indices_assumed(A: Matrix, m: int, seed: int) -> Array:
    """The rows of CSR input are taken to list each column once, and in order."""
    if sparse.issparse(A) and A.format == "csr":
        A = sparse.csr_array((A.data, A.sorted_indices().indices, A.indptr), A.shape)
    return countsketch(A, m, seed)


@mutant("gaussian", "gaussian/least-squares-excess", "gaussian/low-rank-excess")
def rows_repeat(A: Matrix, m: int, seed: int) -> Array:
    """Two threads get one seed, and make the same half of the rows."""
    return np.asarray(gaussian(m, A.shape[0], seed)[np.arange(m) // 2] @ floats(A))
