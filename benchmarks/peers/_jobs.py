"""The jobs, their peers and their targets. Every entrant builds its operator and checks input."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg

import sketchcheck as sc
from benchmarks.peers._contest import OURS, Contest, Target
from benchmarks.peers._matrices import conditioned, topics, uniform_csr

THREADS = 2


def _read_once(A, pool):
    """The floor for any sketch: every thread takes the maximum of its share of the arrays."""

    arrays = (A.data, A.indices, A.indptr) if scipy.sparse.issparse(A) else (A,)

    def read(thread):
        for array in arrays:
            np.array_split(array.view(np.int32), THREADS)[thread].max()

    list(pool.map(read, range(THREADS)))


def _countsketch(title, A, m, factor, reads=None):
    def squared_norm(X):
        return np.sum((X.data if scipy.sparse.issparse(X) else X) ** 2)

    total, pool = squared_norm(A), ThreadPoolExecutor(THREADS)
    entrants = {
        OURS: lambda seed: sc.CountSketch(m, A.shape[0], rng=seed) @ A,
        "SciPy": lambda seed: scipy.linalg.clarkson_woodruff_transform(A, m, rng=seed),
        "one read": lambda _: _read_once(A, pool),
    }
    targets = [Target(("SciPy",), factor), Target(("one read",), reads and 1 / reads)]
    return Contest(
        f"CountSketch, {title}, m = {m}",
        entrants,
        lambda SA: abs(squared_norm(SA) / total - 1),
        "|‖SA‖²/‖A‖² − 1|",
        np.sqrt(2 / m),
        targets,
    )


def countsketch_csr():
    return _countsketch("CSR 2,000,000 × 100", uniform_csr(2_000_000, 100, 5), 2000, 30, reads=3)


def countsketch_large_output():
    return _countsketch("CSR 1,000,000 × 500", uniform_csr(1_000_000, 500, 10), 8000, 8)


def countsketch_dense():
    A = np.random.default_rng(0).standard_normal((500_000, 100))
    return _countsketch("dense 500,000 × 100", A, 2000, 2)


def _lstsq(n, d, factor):
    A, U = conditioned(n, d, 1e6)
    rng = np.random.default_rng(1)
    x, noise = rng.standard_normal(d), rng.standard_normal(n)
    for _ in range(2):
        noise -= U @ (U.T @ noise)
    b = A @ x + noise * (np.linalg.norm(A @ x) / np.linalg.norm(noise) / 10)

    def error(found):
        return np.linalg.norm(found - x) / np.linalg.norm(x)

    entrants = {
        OURS: lambda seed: sc.lstsq(A, b, rng=seed).x,
        "numpy.linalg.lstsq": lambda _: np.linalg.lstsq(A, b)[0],
    }
    return Contest(
        f"lstsq, dense {n:,} × {d}, condition 1e6",
        entrants,
        error,
        "forward error",
        2 * error(entrants["numpy.linalg.lstsq"](0)),
        [Target(("numpy.linalg.lstsq",), factor)],
    )


def lstsq():
    return _lstsq(200_000, 300, 4)


def lstsq_small():
    return _lstsq(2000, 50, None)


def leverage():
    A, U = conditioned(200_000, 300, 1e6)
    exact = np.vecdot(U, U)

    def thin_qr(_):
        Q = scipy.linalg.qr(A, mode="economic")[0]
        return np.einsum("ij,ij->i", Q, Q)

    return Contest(
        "leverage_scores, ε = 0.5, dense 200,000 × 300",
        {OURS: lambda seed: sc.leverage_scores(A, 0.5, rng=seed), "thin QR": thin_qr},
        lambda scores: abs(scores / exact - 1).max(),
        "worst relative error",
        0.5,
        [Target(("thin QR",), 5)],
    )


def _low_rank(title, A, factors=(None, None), k=10, eps=0.05):
    import fbpca
    from sklearn.utils.extmath import randomized_svd

    values = A.data if scipy.sparse.issparse(A) else A
    total = np.vdot(values, values)
    optimum = total - np.sum(scipy.sparse.linalg.svds(A, k, rng=0)[1] ** 2)
    # fbpca multiplies with the operators of the older sparse matrix class.
    legacy = scipy.sparse.csr_matrix(A) if scipy.sparse.issparse(A) else A

    def excess(factors):
        U, s, Vt = factors
        L = U * s
        squared = total - 2 * np.vdot(L, A @ Vt.T) + np.vdot(L.T @ L, Vt @ Vt.T)
        return np.sqrt(squared / optimum) - 1

    def scikit(seed, **options):
        return randomized_svd(A, k, random_state=seed, **options)

    def facebook(seed, **options):
        np.random.seed(seed)  # noqa: NPY002  (fbpca draws from the global generator)
        return fbpca.pca(legacy, k, raw=True, **options)

    def lanczos(seed, solver):
        return scipy.sparse.linalg.svds(A, k, tol=0.5, solver=solver, rng=seed)

    peers = {"randomized_svd": scikit}
    for steps, extra in ((0, 30), (1, 0), (1, 2), (1, 10), (2, 0), (2, 2), (4, 2)):
        peers[f"randomized_svd(n_iter={steps}, n_oversamples={extra})"] = partial(
            scikit, n_iter=steps, n_oversamples=extra
        )
        peers[f"fbpca(n_iter={steps}, l={k + extra})"] = partial(
            facebook, n_iter=steps, l=k + extra
        )
    for solver in ("arpack", "propack"):
        peers[f"svds(solver={solver}, tol=0.5)"] = partial(lanczos, solver=solver)
    return Contest(
        f"low_rank, k = {k}, ε = {eps}, {title}",
        {OURS: lambda seed: sc.low_rank(A, k, eps, rng=seed), **peers},
        excess,
        "error/optimum − 1",
        eps,
        [
            Target(("randomized_svd",), factors[0]),
            Target(tuple(peers), factors[1], eps, worst_ratio=2, note="within twice our error"),
            Target(tuple(peers), None, eps, note="within ε"),
        ],
    )


def low_rank():
    return _low_rank("CSR 200,000 × 20,000", topics(200_000, 20_000), (8, 2.5))


def low_rank_dense():
    return _low_rank("dense 4,000 × 1,000", conditioned(4000, 1000, 1e6)[0])


def low_rank_of_file(path, k, eps):
    A = sc.load(path)
    if A.dtype.kind == "c" or k >= min(A.shape):
        raise sc.InputError(
            f"the peers need a real matrix with more than {k} rows and columns, "
            f"but {path} is {A.dtype} of shape {A.shape}"
        )
    sc.low_rank(A, k, eps)  # Refuses a bad k or ε before a peer trips over it.
    return _low_rank(path.name, A.astype(np.float64), k=k, eps=eps)


JOBS = {
    job.__name__.replace("_", "-"): job
    for job in (
        countsketch_csr,
        countsketch_large_output,
        countsketch_dense,
        lstsq,
        leverage,
        low_rank,
        lstsq_small,
        low_rank_dense,
    )
}
