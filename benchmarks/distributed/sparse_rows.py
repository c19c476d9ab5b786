"""The words of the sparse protocol as d grows, or beside those of the others on a matrix file.

Run it as ``python -m benchmarks.distributed.sparse_rows [MATRIX_FILE]``.
"""

import argparse

import numpy as np
from scipy import sparse

import sketchcheck
from sketchcheck.contracts._low_rank_oracle import LowRankOracle
from sketchcheck.distributed import low_rank
from sketchcheck.strategies._partitions import Split, parts_of

SERVERS, K, EPS = 8, 10, 0.08


def documents(d, n=8000):
    """Twenty entries a row: ten in the columns of one of K topics, and ten anywhere else."""
    rng = np.random.default_rng(0)
    topical = 10 * rng.integers(K, size=(n, 1)) + np.arange(10)
    stretch = (d - 10 * K) // 10
    others = 10 * K + stretch * np.arange(10) + rng.integers(stretch, size=(n, 10))
    columns = np.hstack([topical, others]).ravel()
    return sparse.csr_array((rng.uniform(1, 2, 20 * n), columns, 20 * np.arange(n + 1)), (n, d))


def report(name, A, protocols):
    parts, oracle = parts_of(A, "rows", Split("even", SERVERS)), LowRankOracle(A, K)
    print(f"{name}: the zero answer is {oracle.norm / oracle.optimum:.4f} × optimal")
    for protocol in protocols:
        result = low_rank(parts, K, EPS, protocol=protocol, partition="rows", rng=0)
        ratio = oracle.error(A @ result.basis, result.basis.conj().T) / oracle.optimum
        print(f"  {protocol}: {ratio:.4f} × optimal, {result.words:,} words, {result.sizes}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("matrix", nargs="?")
    if path := parser.parse_args().matrix:
        report(path, sketchcheck.load(path), ["sparse", "fss"])
    else:
        for d in 10**4, 10**5, 10**6:
            report(f"d = {d:,}", documents(d), ["sparse"])


if __name__ == "__main__":
    main()
