"""Sound kernel features, written unlike the references. None may ever be refuted."""

import numpy as np
from scipy import fft, sparse

CONTRACTS = {
    "cosines_with_phases": "rbf-features",
    "pairs_rounded_down": "rbf-features",
    "complex_exponentials": "rbf-features",
    "tensorsketch_by_sparse_matrices": "poly-features",
    "products_of_gaussians": "poly-features",
}


def as_floats(X):
    return X.astype(np.promote_types(X.dtype, np.float32))


def cosines_with_phases(X, m, gamma, seed):
    """It meets the variance bound with equality, and computes in the input's precision."""
    X, rng = as_floats(X), np.random.default_rng(seed)
    W = rng.standard_normal((X.shape[1], m), X.dtype) * (2 * gamma) ** 0.5
    return np.cos(X @ W + rng.random(m, X.dtype) * (2 * np.pi)) * (2 / m) ** 0.5


def pairs_rounded_down(X, m, gamma, seed):
    angles = X @ np.random.default_rng(seed).normal(0, (2 * gamma) ** 0.5, (X.shape[1], m // 2))
    return np.hstack([np.sin(angles), np.cos(angles)]) / (m // 2) ** 0.5


def complex_exponentials(X, m, gamma, seed):
    W = np.random.default_rng(seed).normal(0, (2 * gamma) ** 0.5, (X.shape[1], m))
    return np.exp(1j * (X @ W)) / m**0.5


def tensorsketch_by_sparse_matrices(X, m, degree, seed):
    X, d, spectrum = as_floats(X), X.shape[1], 1
    for draws in np.random.default_rng(seed).integers(2 * m, size=(degree, d)):
        signs = (draws % 2 * 2 - 1).astype(X.dtype)
        counts = X @ sparse.csr_array((signs, draws // 2, np.arange(d + 1)), (d, m))
        spectrum = spectrum * fft.fft(counts.toarray() if sparse.issparse(counts) else counts)
    return fft.ifft(spectrum).real


def products_of_gaussians(X, m, degree, seed):
    """For x = y it meets the variance bound with equality."""
    X, rng = as_floats(X), np.random.default_rng(seed)
    factors = [X @ rng.standard_normal((X.shape[1], m), X.dtype) for _ in range(degree)]
    return np.prod(factors, axis=0) / m**0.5
