"""Kernel PCA of a million points that are made in blocks, on workers limited to 1 GB each.

Run it as ``python -m benchmarks.distributed.many_points``.
"""

import argparse
from time import perf_counter

import numpy as np

from benchmarks.distributed._cluster import local_client, print_peak_memory

COLUMNS, BLOCK_ROWS, K, EPS = 20, 100_000, 5, 0.1
KERNELS = {"poly": {"degree": 2, "gamma": 1.0, "coef0": 0.0}, "rbf": {"gamma": 1 / COLUMNS}}


def make_block(index):
    """Eight clusters, of falling size."""
    centers = np.random.default_rng(0).standard_normal((8, COLUMNS))
    rng = np.random.default_rng([1, index])
    labels = rng.choice(8, BLOCK_ROWS, p=np.arange(8, 0, -1) / 36)
    return centers[labels] + rng.standard_normal((BLOCK_ROWS, COLUMNS)) / 2


def quadratic_gram(index):
    """ΦᵀΦ for the explicit features of ⟨x, y⟩², which has the kernel matrix's eigenvalues."""
    i, j = np.triu_indices(COLUMNS)
    weights = np.where(i == j, 1, np.sqrt(2))
    features = (X[:, i] * X[:, j] * weights for X in np.split(make_block(index), 20))
    return sum(each.T @ each for each in features)


def main():
    import dask

    from sketchcheck.distributed import kernel_pca

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--blocks", type=int, default=10, help="of 100,000 points each")
    blocks = range(parser.parse_args().blocks)
    n = len(blocks) * BLOCK_ROWS

    with local_client(memory_limit="1GB") as client:
        workers = set(client.nthreads())
        spectrum = np.linalg.eigvalsh(sum(client.gather(client.map(quadratic_gram, blocks))))
        print(f"{n:,} × {COLUMNS}, k = {K}, ε = {EPS}")
        parts = [dask.delayed(make_block)(index) for index in blocks]
        for kernel, parameters in KERNELS.items():
            start = perf_counter()
            result = kernel_pca(parts, K, EPS, kernel=kernel, client=client, rng=0, **parameters)
            print(f"{kernel}: {result.words:,} words, {perf_counter() - start:.0f} s")
            captured = sum(np.sum(result.transform(make_block(index)) ** 2) for index in blocks)
            if kernel == "poly":
                print(f"  {(spectrum.sum() - captured) / spectrum[:-K].sum():.4f} × optimal")
            else:
                print(f"  error {1 - captured / n:.4f} × Tr K")
        print_peak_memory(client, workers)


if __name__ == "__main__":
    main()
