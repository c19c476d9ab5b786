"""``kernel_pca`` on one array, beside scikit-learn's ``KernelPCA`` and ``Nystroem`` at equal error.

Run it as ``python -m benchmarks.distributed.kernel_peers [MATRIX_FILE]``. A time is that of finding
k directions and the coordinates of all points. Errors and times are medians over seeds.
"""

import argparse
from functools import partial
from time import perf_counter

import numpy as np
from scipy.linalg import eigh
from scipy.sparse.linalg import eigsh
from sklearn.decomposition import KernelPCA
from sklearn.kernel_approximation import Nystroem
from sklearn.metrics.pairwise import pairwise_kernels

import sketchcheck
from sketchcheck.distributed import kernel_pca

K, EPS, SEEDS = 5, 0.1, 3
LANDMARKS = 25, 50, 100, 200, 400, 800, 1600
# Errors within this share of each other count as equal.
TIE = 0.01


def ours(X, kernel, seed):
    return kernel_pca(X, K, EPS, rng=seed, **kernel).transform(X)


def nystroem(landmarks, X, kernel, seed):
    Z = Nystroem(n_components=landmarks, random_state=seed, **kernel).fit_transform(X)
    return Z @ eigh(Z.T @ Z, subset_by_index=(landmarks - K, landmarks - 1))[1]


def exact(X, kernel, seed):
    """It centres the features, so it is optimal for a slightly different problem."""
    return KernelPCA(K, eigen_solver="arpack", random_state=seed, **kernel).fit_transform(X)


def measure(method, X, kernel):
    """The squared norm of the coordinates, and the seconds."""
    runs = []
    for seed in range(SEEDS):
        start = perf_counter()
        Y = method(X, kernel, seed)
        runs.append((np.sum(Y**2), perf_counter() - start))
    return np.median(runs, axis=0)


def contest(X, kernel):
    parameters = {name: value for name, value in kernel.items() if name != "kernel"}
    gram = pairwise_kernels(X, metric=kernel["kernel"], **parameters)
    trace = gram.trace()
    optimum = trace - eigsh(gram, K, return_eigenvectors=False).sum()
    ours(X[:500], kernel, 0)  # compiles
    captured, seconds = measure(ours, X, kernel)
    ratio = (trace - captured) / optimum
    for landmarks in (count for count in LANDMARKS if count <= len(X)):
        captured, peer = measure(partial(nystroem, landmarks), X, kernel)
        if (reached := (trace - captured) / optimum) <= ratio * (1 + TIE):
            break
    return (
        f"{ratio:.3f} | {seconds * 1e3:.0f} ms | {landmarks} | {reached:.3f} | "
        f"{peer / seconds:.2g}× | {measure(exact, X, kernel)[1] / seconds:.2g}×"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("matrix", nargs="?", help="dense; its first 5,000 rows, standardised")
    if path := parser.parse_args().matrix:
        X = sketchcheck.load(path)[:5000]
    else:
        X = np.random.default_rng(0).standard_t(5, (5000, 20)) @ np.tri(20)
    X = (X - X.mean(axis=0)) / X.std(axis=0)
    print(
        "| Kernel | Error/optimal | Time | `Nystroem`'s landmarks | Its error/optimal "
        "| Its time over ours | `KernelPCA`'s time over ours |\n" + "|---" * 7 + "|"
    )
    gamma = 1 / X.shape[1]
    print("| `rbf` |", contest(X, {"kernel": "rbf", "gamma": gamma}), "|")
    for degree in 2, 4:
        kernel = {"kernel": "poly", "degree": degree, "gamma": gamma, "coef0": 1.0}
        print(f"| `poly`, degree {degree} |", contest(X, kernel), "|")


if __name__ == "__main__":
    main()
