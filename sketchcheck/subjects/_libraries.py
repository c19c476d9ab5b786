"""Other libraries in the calling conventions of the contracts, each at its default settings.

The low-rank solvers take no ε. They are asked for rank k, and then held to the case's ε.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg, sparse

from sketchcheck._types import Matrix
from sketchcheck.subjects._subject import Entry


def _scipy_interpolative(A: Matrix, k: int, _eps: float, seed: int) -> Any:
    from scipy.linalg import interpolative

    U, s, V = interpolative.svd(A, k, rng=seed)
    return U, s, V.conj().T


def _sklearn_svd(A: Matrix, k: int, _eps: float, seed: int) -> Any:
    from sklearn.utils.extmath import randomized_svd

    return randomized_svd(A, k, random_state=seed)


def _sklearn_projection(kind: str, X: Matrix, eps: float, seed: int) -> Any:
    from sklearn import random_projection

    return getattr(random_projection, kind)(eps=eps, random_state=seed).fit_transform(X)


def _dask_svd(A: Matrix, k: int, _eps: float, seed: int, **options: int) -> Any:
    import dask
    import dask.array

    if sparse.issparse(A):
        raise NotImplementedError("a Dask array of SciPy sparse blocks has no QR")
    factors = dask.array.linalg.svd_compressed(dask.array.from_array(A), k, seed=seed, **options)
    return dask.compute(*factors, scheduler="synchronous")


@contextmanager
def _global_seed(seed: int) -> Iterator[None]:
    state = np.random.get_state()  # noqa: NPY002
    np.random.seed(seed)  # noqa: NPY002
    try:
        yield
    finally:
        np.random.set_state(state)  # noqa: NPY002


def _fbpca(A: Matrix, k: int, _eps: float, seed: int) -> Any:
    import fbpca

    with _global_seed(seed):  # It draws from nothing else.
        return fbpca.pca(A, k, raw=True)


def _torch_svd(A: Matrix, k: int, _eps: float, seed: int) -> Any:
    import torch

    if sparse.issparse(A):
        raise NotImplementedError("only dense tensors are passed on")
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        # Its documentation asks the caller to overestimate the rank a little.
        U, s, V = torch.svd_lowrank(torch.tensor(A), q=min(k + 10, *A.shape))
    return U[:, :k].numpy(), s[:k].numpy(), V[:, :k].numpy().conj().T


def libraries() -> list[Entry]:
    sklearn = partial(Entry, needs="sklearn", extra="sklearn")
    dask = partial(Entry, needs="dask", extra="dask")
    return [
        Entry(
            "scipy-countsketch",
            "countsketch",
            linalg.clarkson_woodruff_transform,
            "scipy.linalg.clarkson_woodruff_transform(A, m)",
        ),
        Entry(
            "scipy-interpolative",
            "low-rank",
            _scipy_interpolative,
            "scipy.linalg.interpolative.svd(A, k)",
        ),
        sklearn("sklearn-randomized-svd", "low-rank", _sklearn_svd, "randomized_svd(A, k)"),
        *(
            sklearn(name, "jl", partial(_sklearn_projection, kind), f"{kind}(eps=ε)")
            for name, kind in [
                ("sklearn-gaussian-projection", "GaussianRandomProjection"),
                ("sklearn-sparse-projection", "SparseRandomProjection"),
            ]
        ),
        dask("dask-svd-compressed", "low-rank", _dask_svd, "svd_compressed(A, k)"),
        dask(
            "dask-svd-compressed-power",
            "low-rank",
            partial(_dask_svd, n_power_iter=4),
            "svd_compressed(A, k, n_power_iter=4)",
        ),
        Entry(
            "fbpca", "low-rank", _fbpca, "fbpca.pca(A, k, raw=True)", needs="fbpca", extra="fbpca"
        ),
        Entry(
            "torch-svd-lowrank",
            "low-rank",
            _torch_svd,
            "torch.svd_lowrank(A, q=k + 10), cut to k",
            needs="torch",
            extra="torch",
        ),
    ]
