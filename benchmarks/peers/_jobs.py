"""The jobs, their peers and their targets. Every entrant builds its operator and checks input."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache, lru_cache, partial

import numpy as np
import scipy.linalg
import scipy.linalg.interpolative
import scipy.sparse
import scipy.sparse.linalg
from threadpoolctl import threadpool_limits

import sketchcheck as sc
from benchmarks.peers._bare import bare_loop
from benchmarks.peers._contest import OURS, Contest, Target
from benchmarks.peers._gram import gram_scores
from benchmarks.peers._matrices import (
    conditioned,
    gaussian_kernel,
    geometric,
    harmonic,
    topics,
    uniform_csr,
    with_close_columns,
)
from benchmarks.peers._trace import trace_flat, trace_geometric, trace_harmonic

THREADS = 2

# Two jobs in a row share one matrix.
_conditioned = lru_cache(maxsize=1)(conditioned)


def _read_once(A, pool):
    """The floor for any sketch: every thread takes the maximum of its share of the arrays."""

    arrays = (A.data, A.indices, A.indptr) if scipy.sparse.issparse(A) else (A,)

    def read(thread):
        for array in arrays:
            np.array_split(array.view(np.int32), THREADS)[thread].max()

    list(pool.map(read, range(THREADS)))


def _countsketch(title, A, m, factor, with_bare_loop=False):
    def squared_norm(X):
        return np.sum((X.data if scipy.sparse.issparse(X) else X) ** 2)

    total, pool = squared_norm(A), ThreadPoolExecutor(THREADS)
    entrants = {
        OURS: lambda seed: sc.CountSketch(m, A.shape[0], rng=seed) @ A,
        "SciPy": lambda seed: scipy.linalg.clarkson_woodruff_transform(A, m, rng=seed),
        "One read of the arrays": lambda _: _read_once(A, pool),
    }
    targets = [Target(("SciPy",), factor), Target(("One read of the arrays",))]
    if with_bare_loop:
        entrants["The bare loop"] = bare_loop(A, m, pool, THREADS)
        targets.append(Target(("The bare loop",)))
    return Contest(
        f"CountSketch, {title}, m = {m}",
        entrants,
        lambda SA: abs(squared_norm(SA) / total - 1),
        "distortion",
        np.sqrt(2 / m),
        targets,
    )


def countsketch_csr():
    A = uniform_csr(2_000_000, 100, 5)
    return _countsketch("CSR 2,000,000 × 100, 5 a row", A, 2000, None, with_bare_loop=True)


def countsketch_large_output():
    return _countsketch("CSR 1,000,000 × 500, 10 a row", uniform_csr(1_000_000, 500, 10), 8000, 8)


def countsketch_dense():
    A = np.random.default_rng(0).standard_normal((500_000, 100))
    return _countsketch("dense 500,000 × 100", A, 2000, 2)


def _lstsq(n, d, factor):
    A, U = _conditioned(n, d, 1e6)
    rng = np.random.default_rng(1)
    x, noise = rng.standard_normal(d), rng.standard_normal(n)
    for _ in range(2):
        noise -= U @ (U.T @ noise)
    b = A @ x + noise * (np.linalg.norm(A @ x) / np.linalg.norm(noise) / 10)

    def error(found):
        return np.linalg.norm(found - x) / np.linalg.norm(x)

    entrants = {
        OURS: lambda seed: sc.lstsq(A, b, rng=seed).x,
        "`numpy.linalg.lstsq`": lambda _: np.linalg.lstsq(A, b)[0],
    }
    return Contest(
        f"`lstsq`, dense {n:,} × {d}, condition 1e6",
        entrants,
        error,
        "forward error",
        2 * error(entrants["`numpy.linalg.lstsq`"](0)),
        [Target(("`numpy.linalg.lstsq`",), factor)],
    )


def lstsq():
    return _lstsq(200_000, 300, 5)


def lstsq_small():
    return _lstsq(2000, 50, None)


def leverage():
    A, U = _conditioned(200_000, 300, 1e6)
    exact = np.vecdot(U, U)

    def thin_qr(_):
        Q = scipy.linalg.qr(A, mode="economic")[0]
        return np.einsum("ij,ij->i", Q, Q)

    return Contest(
        "`leverage_scores`, ε = 0.5, dense 200,000 × 300",
        {OURS: lambda seed: sc.leverage_scores(A, 0.5, rng=seed), "Thin QR": thin_qr},
        lambda scores: abs(scores / exact - 1).max(),
        "worst score",
        0.5,
        [Target(("Thin QR",), 5)],
    )


def _tall_sparse():
    return uniform_csr(1_900_000, 110, 5)


@cache
def _sparse_scores():
    """By Householder QR, a block of rows at a time, which shares nothing with the Gram method."""
    A, R = _tall_sparse(), np.empty((0, 110))
    blocks = [A[first : first + 2000] for first in range(0, A.shape[0], 2000)]
    with threadpool_limits(1):
        for block in blocks:
            R = np.linalg.qr(np.vstack([R, block.toarray()]), mode="r")
    inverse = np.linalg.inv(R)
    return np.concatenate([((block @ inverse) ** 2).sum(axis=1) for block in blocks])


def _sparse_leverage(title, eps, factor):
    A, exact, peer = _tall_sparse(), _sparse_scores(), "The plain Gram method, in numba"
    gram_scores(A, THREADS)  # Compile.
    return Contest(
        f"`leverage_scores`, {title}, CSR 1,900,000 × 110, 5 a row",
        {
            OURS: lambda seed: sc.leverage_scores(A, eps, rng=seed),
            peer: lambda _: gram_scores(A, THREADS),
        },
        lambda scores: abs(scores / exact - 1).max(),
        "worst score",
        eps or 1e-12,
        [Target((peer,), factor)],
    )


def leverage_sparse():
    return _sparse_leverage("ε = 0.5", 0.5, 0.9)


def leverage_sparse_exact():
    return _sparse_leverage("exact", None, 0.5)


def _sparse_lstsq(title, A, factor):
    """The residual is a tenth of the fit, and orthogonal to the range, so x is known."""
    rng, basis = np.random.default_rng(1), _tall_sparse()
    x, noise = rng.standard_normal(A.shape[1]), rng.standard_normal(A.shape[0])
    gram = (basis.T @ basis).toarray()
    for _ in range(2):
        noise -= basis @ np.linalg.solve(gram, basis.T @ noise)
    b = A @ x + noise * (np.linalg.norm(A @ x) / np.linalg.norm(noise) / 10)

    def error(found):
        return np.linalg.norm(found - x) / np.linalg.norm(x)

    def lsmr(_):
        found, reason = scipy.sparse.linalg.lsmr(A, b, 0, 1e-14, 1e-14, 0, maxiter=2000)[:2]
        if reason not in (1, 2):
            raise RuntimeError(f"lsmr did not converge: istop = {reason}")
        return found

    peer = "`lsmr` at a tolerance of 1e-14"
    return Contest(
        f"`lstsq`, CSR 1,900,000 × 110, {title}",
        {OURS: lambda seed: sc.lstsq(A, b, rng=seed).x, peer: lsmr},
        error,
        "forward error",
        2 * error(lsmr(0)),
        [Target((peer,), factor)],
    )


def lstsq_sparse():
    return _sparse_lstsq("5 a row", _tall_sparse(), 1.2)


def lstsq_sparse_ill():
    return _sparse_lstsq("condition 1e6", with_close_columns(_tall_sparse(), 1e6), 10)


# The peers' power steps and extra columns.
_SETTINGS = ((0, 30), (1, 0), (1, 2), (1, 10), (2, 0), (2, 2), (4, 2))


def _low_rank(title, A, factors=(None, None), k=10, eps=0.05, settings=_SETTINGS):
    import fbpca
    from sklearn.utils.extmath import randomized_svd

    values = A.data if scipy.sparse.issparse(A) else A
    total = np.vdot(values, values)
    if scipy.sparse.issparse(A) or A.shape[1] > 4000:
        optimum = total - np.sum(scipy.sparse.linalg.svds(A, k, rng=0)[1] ** 2)
    else:
        optimum = total - np.linalg.eigvalsh(A.T @ A)[-k:].sum()
    # fbpca multiplies with the operators of the older sparse matrix class.
    legacy = scipy.sparse.csr_matrix(A) if scipy.sparse.issparse(A) else A

    def excess(factors):
        return np.sqrt(_squared_error(A, total, factors) / optimum) - 1

    def scikit(seed, **options):
        return randomized_svd(A, k, random_state=seed, **options)

    def facebook(seed, **options):
        np.random.seed(seed)  # noqa: NPY002  (fbpca draws from the global generator)
        return fbpca.pca(legacy, k, raw=True, **options)

    def lanczos(seed, solver):
        return scipy.sparse.linalg.svds(A, k, tol=0.5, solver=solver, rng=seed)

    peers = {"Default `randomized_svd`": scikit}
    for steps, extra in settings:
        peers[f"`randomized_svd(n_iter={steps}, n_oversamples={extra})`"] = partial(
            scikit, n_iter=steps, n_oversamples=extra
        )
        peers[f"`fbpca(n_iter={steps}, l={k + extra})`"] = partial(
            facebook, n_iter=steps, l=k + extra
        )
    for solver in ("propack", "arpack") if k <= 20 else ("propack",):
        peers[f"`svds(solver={solver}, tol=0.5)`"] = partial(lanczos, solver=solver)
    return Contest(
        f"`low_rank`, k = {k}, ε = {eps}, {title}",
        {OURS: lambda seed: sc.low_rank(A, k, eps, rng=seed), **peers},
        excess,
        "excess",
        eps,
        [
            Target(("Default `randomized_svd`",), factors[0]),
            Target(tuple(peers), factors[1], eps, worst_ratio=2, note="within twice our error"),
            Target(tuple(peers), None, eps, note="within ε"),
        ],
    )


def low_rank():
    return _low_rank("CSR 200,000 × 20,000, ten topics", topics(200_000, 20_000), (8, 2.5))


def low_rank_dense():
    return _low_rank("dense 4,000 × 1,000", conditioned(4000, 1000, 1e6)[0])


def low_rank_harmonic():
    title = "dense 6,000 × 2,000, σᵢ = 1/i over noise"
    return _low_rank(
        title, harmonic(6000, 2000), (4, None), 100, settings=((1, 0), (1, 25), (2, 10))
    )


def _squared_error(A, total, factors):
    """‖A − U·diag(s)·Vt‖², for an A of squared norm ``total``, by one product with it."""
    U, s, Vt = factors
    L = U * s
    return total - 2 * np.vdot(L, A @ Vt.T) + np.vdot(L.T @ L, Vt @ Vt.T)


def low_rank_centred():
    A, k, eps, as_operator = topics(200_000, 20_000), 10, 0.05, scipy.sparse.linalg.aslinearoperator
    n, mean = A.shape[0], A.mean(axis=0)
    centred = as_operator(A) - as_operator(np.ones((n, 1))) @ as_operator(mean[None])
    total = A.data @ A.data - n * mean @ mean
    optimum = total - np.sum(scipy.sparse.linalg.svds(centred, k, tol=1e-2, rng=0)[1] ** 2)

    def uncentred(seed):
        sc.low_rank(A, k, eps, rng=seed)  # Another problem, so it has no error to report.

    peer = "Our own uncentred call"
    return Contest(
        f"`low_rank(center=True)`, k = {k}, ε = {eps}, CSR 200,000 × 20,000, ten topics",
        {OURS: lambda seed: sc.low_rank(A, k, eps, center=True, rng=seed), peer: uncentred},
        lambda factors: np.sqrt(_squared_error(centred, total, factors) / optimum) - 1,
        "excess",
        eps,
        [Target((peer,), 0.7)],
    )


def low_rank_tolerance():
    A, tol, peer = geometric(6000, 2000, 0.93), 1e-4, "`scipy.linalg.interpolative.svd`"
    least, norm = np.ceil(np.log(tol) / np.log(0.93)), np.linalg.norm(A)

    def interpolative(seed):
        U, s, V = scipy.linalg.interpolative.svd(A, tol, rng=seed)
        return U, s, V.T

    def share_of_limits(factors):
        U, s, Vt = factors
        return max(np.linalg.norm(A - (U * s) @ Vt) / (tol * norm), len(s) / (1.1 * least))

    return Contest(
        "`low_rank(tol=1e-4)`, dense 6,000 × 2,000, σᵢ = 0.93ⁱ",
        {OURS: lambda seed: sc.low_rank(A, tol=tol, rng=seed), peer: interpolative},
        share_of_limits,
        "share of the limits",
        1,
        [Target((peer,), 5)],
    )


def eigh():
    from sklearn.utils.extmath import _randomized_eigsh

    A, k, eps, peer = gaussian_kernel(4000), 20, 0.05, "scikit-learn's `_randomized_eigsh`"
    total = np.vdot(A, A)
    optimum = total - np.sum(scipy.sparse.linalg.eigsh(A, k, v0=A[0])[0] ** 2)

    def one_sided(seed):
        sc.low_rank(A, k, eps, rng=seed)  # Its own job checks its error.

    def excess(pairs):
        w, V = pairs
        return np.sqrt(_squared_error(A, total, (V, w, V.T)) / optimum) - 1

    return Contest(
        f"`eigh`, k = {k}, ε = {eps}, a Gaussian kernel of 4,000 points in 10 dimensions",
        {
            OURS: lambda seed: sc.eigh(A, k, eps, rng=seed),
            peer: lambda seed: _randomized_eigsh(A, k, random_state=seed),
            "Our own `low_rank`": one_sided,
        },
        excess,
        "excess",
        eps,
        [Target((peer,), 8), Target(("Our own `low_rank`",))],
    )


def gaussian():
    A, m = np.random.default_rng(0).standard_normal((100_000, 200)), 400
    S, total = sc.Gaussian(m, len(A), rng=0).toarray(), np.vdot(A, A)
    peer = "The product with a stored S"
    return Contest(
        f"`Gaussian`, dense 100,000 × 200, m = {m}",
        {OURS: lambda seed: sc.Gaussian(m, len(A), rng=seed) @ A, peer: lambda _: S @ A},
        lambda SA: abs(np.vdot(SA, SA) / total - 1),
        "distortion",
        np.sqrt(2 / m),
        [Target((peer,), 0.7)],
    )


def tensorsketch():
    from sklearn.kernel_approximation import PolynomialCountSketch

    X, m = np.random.default_rng(0).standard_normal((30_000, 100)), 1024
    kernel, peer = (X[:200] @ X[:200].T) ** 2, "`PolynomialCountSketch`"

    def scikit(seed):
        return PolynomialCountSketch(n_components=m, random_state=seed).fit_transform(X)

    return Contest(
        f"`TensorSketch`, degree 2, dense 30,000 × 100, m = {m}",
        {OURS: lambda seed: sc.TensorSketch(m, 100, rng=seed)(X), peer: scikit},
        lambda Z: np.linalg.norm(Z[:200] @ Z[:200].T - kernel) / kernel.trace(),
        "kernel error",
        np.sqrt(8 / m),
        [Target((peer,), 4)],
    )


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
        leverage_sparse,
        leverage_sparse_exact,
        leverage,
        lstsq,
        lstsq_small,
        lstsq_sparse,
        lstsq_sparse_ill,
        low_rank,
        low_rank_harmonic,
        low_rank_dense,
        low_rank_centred,
        low_rank_tolerance,
        eigh,
        trace_flat,
        trace_harmonic,
        trace_geometric,
        gaussian,
        tensorsketch,
    )
}
