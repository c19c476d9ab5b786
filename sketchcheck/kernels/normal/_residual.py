"""Aᵀ(b − Ax) in one read of A."""

import numpy as np

from sketchcheck._types import Array
from sketchcheck.kernels._jit import kernel, prefetch, reordering_kernel

u64 = np.uint64


@reordering_kernel
def dense_normal_residual(A: Array, x: Array, b: Array, gradient: Array) -> float:
    """Add Aᵀ(b − Ax) to ``gradient`` and return ‖b − Ax‖². An empty b stands for zero."""
    d, norm = x.size, 0.0
    n, term = A.size // d, np.zeros(d)
    for first in range(0, n, 256):
        for i in range(first, min(first + 256, n)):
            row, product = u64(i * d), 0.0
            for j in range(0, d, 8):
                prefetch(A, i * d + j + 1024)
            for j in range(u64(d)):
                product += A[row + j] * x[j]
            residual = (b[i] if b.size else 0.0) - product
            norm += residual * residual
            for j in range(u64(d)):
                term[j] += residual * A[row + j]
        for j in range(d):
            gradient[j] += term[j]
            term[j] = 0.0
    return norm


@kernel
def csr_normal_residual(
    indptr: Array, indices: Array, data: Array, x: Array, b: Array, block: int, low: int, high: int
) -> tuple[Array, float]:
    """Aᵀ(b − Ax) and ‖b − Ax‖² over rows ``low`` to ``high``, summed ``block`` rows at a time."""
    gradient, term, norm = np.zeros(x.size), np.zeros(x.size), 0.0
    for first in range(low, high, block):
        for i in range(u64(first), u64(min(first + block, high))):
            begin, end, product = u64(indptr[i]), u64(indptr[i + u64(1)]), 0.0
            prefetch(data, begin + u64(512))
            prefetch(indices, begin + u64(512))
            for p in range(begin, end):
                product += data[p] * x[u64(indices[p])]
            residual = (b[i] if b.size else 0.0) - product
            norm += residual * residual
            for p in range(begin, end):
                term[u64(indices[p])] += residual * data[p]
        for j in range(x.size):
            gradient[j] += term[j]
            term[j] = 0.0
    return gradient, norm
