"""Seeded matrices. They owe nothing to the commit under test, so every commit gets the same."""

import numpy as np
from scipy import sparse

NONZEROS = [10**4, 10**5, 10**6, 10**7]
PER_ROW = 5

LAYOUTS = [
    *(f"{layout} float64" for layout in ("csr", "csc", "coo", "C", "F")),
    *(f"{layout} {dtype}" for dtype in ("float32", "complex128") for layout in ("csr", "C")),
]


def scattered(nnz, d):
    """CSR with ``PER_ROW`` entries in a row, and a slowly falling spectrum."""
    rng, n, band = np.random.default_rng(0), nnz // PER_ROW, d // PER_ROW
    columns = rng.integers(band, size=(n, PER_ROW), dtype=np.int32)
    columns += band * np.arange(PER_ROW, dtype=np.int32)
    values = rng.standard_normal(nnz) / (1 + columns.ravel() % band)
    starts = np.arange(0, nnz + 1, PER_ROW, dtype=np.int32)
    return sparse.csr_array((values, columns.ravel(), starts), shape=(n, d))


def arranged(nnz, d, description):
    """A matrix of ``nnz`` stored entries in one of the ``LAYOUTS``."""
    layout, dtype = description.split()
    if layout in ("C", "F"):
        values = np.random.default_rng(0).standard_normal((nnz // d, d)) / np.arange(1, d + 1)
        A = np.asarray(values, order=layout)
    else:
        A = scattered(nnz, d).asformat(layout)
    return (A * (0.6 + 0.8j) if dtype.startswith("complex") else A).astype(dtype)


def spiked(n, d, k):
    """A dense matrix with k large singular values over a flat tail, and those values."""
    rng = np.random.default_rng(0)
    spectrum = np.where(np.arange(d) < k, 30.0, 1.0)
    U, V = (np.linalg.qr(rng.standard_normal((rows, d)))[0] for rows in (n, d))
    return (U * spectrum) @ V.T, spectrum
