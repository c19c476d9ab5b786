"""Other libraries in the calling conventions of the contracts.

An adapter uses nothing of sketchcheck, since the report of a refutation quotes it.
"""

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from sketchcheck._types import Matrix
from sketchcheck.subjects._subject import Entry


def _scipy_countsketch(A: Matrix, m: int, seed: int) -> Any:
    from scipy.linalg import clarkson_woodruff_transform

    return clarkson_woodruff_transform(A, m, seed)


def _sklearn_projection(X: Matrix, eps: float, seed: int, kind: str) -> Any:
    from sklearn import random_projection

    return getattr(random_projection, kind)(eps=eps, random_state=seed).fit_transform(X)


def _sklearn_rsvd(A: Matrix, k: int, p: int, q: int, seed: int, normaliser: str) -> Any:
    from sklearn.utils.extmath import randomized_svd

    return randomized_svd(
        A, k, n_oversamples=p, n_iter=q, power_iteration_normalizer=normaliser, random_state=seed
    )


def _sklearn_truncated(A: Matrix, k: int, p: int, q: int, seed: int) -> Any:
    from sklearn.decomposition import TruncatedSVD

    model = TruncatedSVD(k, n_oversamples=p, n_iter=q, random_state=seed)
    return model.fit_transform(A), model.components_


def _sklearn_rbf(X: Matrix, m: int, gamma: float, seed: int) -> Any:
    from sklearn.kernel_approximation import RBFSampler

    return RBFSampler(n_components=m, gamma=gamma, random_state=seed).fit_transform(X)


def _sklearn_polynomial(X: Matrix, m: int, degree: int, seed: int) -> Any:
    from sklearn.kernel_approximation import PolynomialCountSketch

    return PolynomialCountSketch(n_components=m, degree=degree, random_state=seed).fit_transform(X)


def _dask_rsvd(A: Matrix, k: int, p: int, q: int, seed: int, iterator: str) -> Any:
    import dask.array

    if sparse.issparse(A):
        raise NotImplementedError("a Dask array of SciPy sparse blocks has no QR")
    factors = dask.array.linalg.svd_compressed(
        dask.array.from_array(A), k, iterator, n_power_iter=q, n_oversamples=p, seed=seed
    )
    return dask.compute(*factors, scheduler="synchronous")


def _fbpca_rsvd(A: Matrix, k: int, p: int, q: int, seed: int) -> Any:
    import fbpca

    np.random.seed(seed)  # noqa: NPY002  (it draws from nothing else)
    return fbpca.pca(A, k, raw=True, n_iter=q, l=k + p)


def _torch_rsvd(A: Matrix, k: int, p: int, q: int, seed: int) -> Any:
    import torch

    if sparse.issparse(A):
        raise NotImplementedError("only dense tensors are passed on")
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        U, s, V = torch.svd_lowrank(torch.tensor(A), q=min(k + p, *A.shape), niter=q)
    return [factor.numpy(force=True) for factor in (U[:, :k], s[:k], V[:, :k].mH)]


# At their default settings these take no ε. As low-rank, they are held to the case's all the same.


def _scipy_interpolative(A: Matrix, k: int, _eps: float, seed: int) -> Any:
    from scipy.linalg import interpolative

    U, s, V = interpolative.svd(A, k, rng=seed)
    return U, s, V.conj().T


def _sklearn_svd(A: Matrix, k: int, _eps: float, seed: int) -> Any:
    from sklearn.utils.extmath import randomized_svd

    return randomized_svd(A, k, random_state=seed)


def _dask_svd(A: Matrix, k: int, _eps: float, seed: int, steps: int) -> Any:
    return _dask_rsvd(A, k, 10, steps, seed, "power")


def _fbpca(A: Matrix, k: int, _eps: float, seed: int) -> Any:
    return _fbpca_rsvd(A, k, 2, 2, seed)


def _torch_svd(A: Matrix, k: int, _eps: float, seed: int) -> Any:
    # Its documentation asks the caller to overestimate the rank a little.
    return _torch_rsvd(A, k, 10, 2, seed)


_sklearn, _dask, _fb, _torch = (
    partial(Entry, needs=name, extra=name) for name in ("sklearn", "dask", "fbpca", "torch")
)


def _under_their_own_knobs() -> list[Entry]:
    return [
        Entry(
            "scipy-countsketch",
            "countsketch",
            _scipy_countsketch,
            "scipy.linalg.clarkson_woodruff_transform(A, m)",
        ),
        *(
            _sklearn(name, "jl", partial(_sklearn_projection, kind=kind), f"{kind}(eps=ε)")
            for name, kind in [
                ("sklearn-gaussian-projection", "GaussianRandomProjection"),
                ("sklearn-sparse-projection", "SparseRandomProjection"),
            ]
        ),
        *(
            _sklearn(
                f"sklearn-rsvd-{normaliser.lower()}".removesuffix("-auto"),
                "rsvd",
                partial(_sklearn_rsvd, normaliser=normaliser),
                f"randomized_svd(power_iteration_normalizer={normaliser!r})",
            )
            for normaliser in ("auto", "QR", "LU", "none")
        ),
        _sklearn("sklearn-truncated-svd", "rsvd", _sklearn_truncated, "TruncatedSVD"),
        _sklearn("sklearn-rbf-sampler", "rbf-features", _sklearn_rbf, "RBFSampler"),
        _sklearn(
            "sklearn-polynomial-count-sketch",
            "poly-features",
            _sklearn_polynomial,
            "PolynomialCountSketch",
        ),
        *(
            _dask(
                f"dask-rsvd-{iterator.lower()}",
                "rsvd",
                partial(_dask_rsvd, iterator=iterator),
                f"svd_compressed(iterator={iterator!r})",
            )
            for iterator in ("power", "QR")
        ),
        _fb("fbpca-rsvd", "rsvd-any", _fbpca_rsvd, "fbpca.pca(raw=True)"),
        _torch("torch-rsvd", "rsvd", _torch_rsvd, "torch.svd_lowrank, cut to k"),
    ]


def _at_their_defaults() -> list[Entry]:
    return [
        Entry(
            "scipy-interpolative",
            "low-rank",
            _scipy_interpolative,
            "scipy.linalg.interpolative.svd(A, k)",
        ),
        _sklearn(
            "sklearn-randomized-svd",
            "low-rank",
            _sklearn_svd,
            "randomized_svd(A, k)",
            counterpart="sklearn-rsvd",
        ),
        *(
            _dask(
                name, "low-rank", partial(_dask_svd, steps=q), call, counterpart="dask-rsvd-power"
            )
            for name, q, call in [
                ("dask-svd-compressed", 0, "svd_compressed(A, k)"),
                ("dask-svd-compressed-power", 4, "svd_compressed(A, k, n_power_iter=4)"),
            ]
        ),
        _fb("fbpca", "low-rank", _fbpca, "fbpca.pca(A, k, raw=True)", counterpart="fbpca-rsvd"),
        _torch(
            "torch-svd-lowrank",
            "low-rank",
            _torch_svd,
            "torch.svd_lowrank(A, q=k + 10), cut to k",
            counterpart="torch-rsvd",
        ),
    ]


def libraries() -> list[Entry]:
    return _under_their_own_knobs() + _at_their_defaults()
