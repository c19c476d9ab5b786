"""Each finding of the audit, shown without sketchcheck: `python confirm.py [NAME ...]`.

A function prints its figures, and its assertion fails once the library is mended.
"""

import subprocess
import sys
import warnings
from importlib.util import find_spec

import numpy as np
from numpy.linalg import norm
from scipy import sparse

RNG = np.random.default_rng(0)
SPECTRUM = 10.0 ** (-np.arange(60) / 2)
_LEFT, _RIGHT = (np.linalg.qr(RNG.standard_normal((n, 60)))[0] for n in (80, 60))
STEEP = _LEFT * SPECTRUM @ _RIGHT.T
COMPLEX = (RNG.standard_normal((40, 3, 2)) @ [1, 1j]) @ (RNG.standard_normal((3, 30, 2)) @ [1, 1j])
FINDINGS = {}


def finding(function):
    FINDINGS[function.__name__] = function
    return function


def error(A, factors):
    U, s, Vt = map(np.asarray, factors)
    return norm(A - U * s @ Vt)


def pymor_svd(A, k):
    from pymor.algorithms.rand_la import randomized_svd
    from pymor.core.logger import set_log_levels
    from pymor.operators.numpy import NumpyMatrixOperator

    set_log_levels({"pymor": "ERROR"})
    U, s, V = randomized_svd(NumpyMatrixOperator(A.copy()), k)
    return U.to_numpy(), s, V.to_numpy().conj().T


@finding
def power_steps():
    import dask.array as da
    from quimb.tensor.decomp import svd_rand_truncated
    from sklearn.utils.extmath import randomized_svd

    solvers = {
        "scikit-learn": lambda A, q, seed: randomized_svd(A, 12, n_iter=q, random_state=seed),
        "Dask": lambda A, q, seed: da.compute(
            *da.linalg.svd_compressed(da.from_array(A), 12, n_power_iter=q, seed=seed)
        ),
        "quimb": lambda A, q, seed: svd_rand_truncated(
            A, 12, absorb=None, num_iterations=q, seed=seed
        ),
    }
    for name, solve in solvers.items():
        errors = [[error(STEEP, solve(STEEP, q, seed)) for seed in range(5)] for q in range(5)]
        ratios = np.median(errors, axis=1) / norm(SPECTRUM[12:])
        print(f"{name}, error over the optimum at 0 to 4 steps:", *(f"{r:.3g}" for r in ratios))
        assert ratios[2] > 100 * ratios[0]
        tiny = (1e-10 * STEEP).astype(np.float32)
        largest = [float(solve(tiny, q, 0)[1][0]) / 1e-10 for q in (0, 2)]
        print("  and σ₁ over its true value, at 1e-10 in float32: {:.2g}, {:.2g}".format(*largest))
        assert largest[1] < 0.99 < largest[0]


@finding
def complex_input():
    import dask.array as da

    answers = {
        "Dask": da.compute(*da.linalg.svd_compressed(da.from_array(COMPLEX), 3, seed=0)),
        "pyMOR": pymor_svd(COMPLEX, 3),
    }
    for name, factors in answers.items():
        share = error(COMPLEX, factors) / norm(COMPLEX)
        print(f"{name}, error over the norm on a complex matrix of rank 3: {share:.2g}")
        assert share > 0.1


@finding
def pymor_deficient_rank():
    try:
        pymor_svd(np.ones((50, 50)), 3)
    except ValueError as raised:
        print("on a matrix of ones:", raised)
    else:
        raise AssertionError("it answered")


@finding
def pymor_small_values():
    A = RNG.standard_normal((40, 3)) @ RNG.standard_normal((3, 30))
    ranks = [len(pymor_svd(A * scale, 3)[1]) for scale in (1, 1e-12, 1e-16)]
    print("rank of the answer at scales 1, 1e-12 and 1e-16:", *ranks)
    assert ranks[-1] < ranks[0]
    values = pymor_svd(np.diag([1, 1e-8]), 2)[1]
    print("singular values of diag(1, 1e-8), at k = 2:", *values)
    assert len(values) == 1


@finding
def scipy_tall_tolerance():
    from scipy.linalg import interpolative

    A = np.eye(10_000, 50)
    A[0, 0] = 1000

    def over_the_tolerance(**options):
        U, s, V = interpolative.svd(A.copy(), 1e-4, **options)
        return norm(A - U * s @ V.T, 2) / (1e-4 * 1000)

    randomized = np.median([over_the_tolerance(rng=seed) for seed in range(5)])
    plain = over_the_tolerance(rand=False)
    print(f"error over the tolerance: {randomized:.2g}, and with rand=False {plain:.2g}")
    assert plain < 1 < 10 < randomized


@finding
def tensorly_integers():
    from tensorly.tenalg.svd import randomized_svd

    A = (RNG.integers(0, 9, (60, 3)) @ RNG.integers(0, 9, (3, 40))).astype(np.uint8)
    for steps in (0, 2):
        errors = [
            [error(B, randomized_svd(B, 3, n_iter=steps, random_state=s)) for s in range(9)]
            for B in (A, A.astype(float))
        ]
        as_bytes, as_floats = np.median(errors, axis=1) / norm(A.astype(float))
        print(f"{steps} steps, relative error: {as_bytes:.2g} as uint8, {as_floats:.2g} as floats")
        assert steps or as_bytes > 0.01


@finding
def gensim_csr():
    from gensim.models.lsimodel import stochastic_svd

    A = np.zeros((40, 40))
    A[:20, 20:] = RNG.standard_normal((20, 2)) @ RNG.standard_normal((2, 20))
    found = [
        stochastic_svd(kind(A), 2, 40, random_seed=0)[1]
        for kind in (sparse.csc_matrix, sparse.csr_matrix)
    ]
    print("singular values from CSC:", found[0], "and from CSR:", found[1])
    assert norm(found[1]) < norm(found[0]) / 2
    wide = (
        "from gensim.models.lsimodel import stochastic_svd; import scipy.sparse as sp;"
        "stochastic_svd(sp.random(5, 200_000, 0.1, 'csr', rng=0), 2, 5)"
    )
    print(
        "exit status on a wide CSR matrix:", subprocess.run([sys.executable, "-c", wide]).returncode
    )


@finding
def gensim_small_values():
    from gensim.models.lsimodel import stochastic_svd

    _, values = stochastic_svd(sparse.csc_matrix(np.diag([1, 1e-8])), 2, 2, eps=0, random_seed=0)
    print("singular values of diag(1, 1e-8), at k = 2 and eps=0:", *values)
    assert len(values) == 1


@finding
def sparse_projection():
    from sklearn.metrics import euclidean_distances
    from sklearn.random_projection import GaussianRandomProjection, SparseRandomProjection

    X, pairs = sparse.eye(100, 10_000, format="csr"), np.triu_indices(100, 1)
    shares = []
    for kind in (SparseRandomProjection, GaussianRandomProjection):
        Y = kind(eps=0.5, random_state=0).fit_transform(X)
        shares.append(np.mean(abs(euclidean_distances(Y, squared=True)[pairs] / 2 - 1) > 0.5))
        print(f"{kind.__name__}: {shares[-1]:.0%} of the squared distances leave 1 ± 0.5")
    assert shares[0] > 0.2 > shares[1]


@finding
def pylops_rayleigh():
    import pylops
    from pylops.utils.estimators import trace_hutchinson

    identity = pylops.MatrixMult(np.eye(10))
    mean = np.mean([trace_hutchinson(identity, 10, sampler="rayleigh") for _ in range(1000)])
    print(f"mean estimate of the trace of the 10 × 10 identity: {mean:.3g}")
    assert mean > 12


@finding
def pylops_complex():
    import pylops
    from pylops.utils.estimators import trace_hutchpp

    operator = pylops.MatrixMult(1j * np.eye(30), dtype=complex)
    mean = np.mean([trace_hutchpp(operator, 12) for _ in range(300)])
    print(f"mean estimate of the trace 30i: {mean.imag:.3g}i")
    assert abs(mean - 30j) > 2


@finding
def small_or_zero_input():
    import fbpca
    from scipy.linalg import interpolative

    calls = {
        "fbpca.eigenn on zeros": lambda: fbpca.eigenn(np.zeros((50, 50)), 3),
        "interpolative.svd on two rows": lambda: interpolative.svd(RNG.random((2, 5)), 1e-6),
        "interpolative.svd on zeros": lambda: interpolative.svd(np.zeros((50, 20)), 1e-6),
    }
    for name, call in calls.items():
        try:
            call()
        except (ValueError, IndexError) as raised:
            print(f"{name}: {raised!r}")
        else:
            raise AssertionError(f"{name} answered")


@finding
def pymor_complex_norm():
    from pymor.algorithms.rand_la import randomized_ghep
    from pymor.operators.numpy import NumpyMatrixOperator

    B = 100 * np.random.default_rng(0).standard_normal((40, 40, 2)) @ [1, 1j]
    try:
        randomized_ghep(NumpyMatrixOperator(B @ B.conj().T), n=3)
    except ValueError as raised:
        print("on a complex Gram matrix:", raised)
    else:
        raise AssertionError("it answered")


@finding
def torch_complex_breakdown():
    import torch

    row, graded = (torch.zeros(shape, dtype=torch.complex64) for shape in [(7, 7), (9, 4)])
    row[0] = torch.arange(7) + 1j
    graded.diagonal()[:3] = torch.tensor([2e-16 + 1e-16j, -2e-32 + 5e-33j, -2 - 2j])
    calls = {
        "pca_lowrank": lambda: torch.pca_lowrank(row, q=7, niter=0),
        "svd_lowrank": lambda: torch.svd_lowrank(graded),
    }
    for name, call in calls.items():
        failures = 0
        for seed in range(100):
            torch.manual_seed(seed)
            try:
                call()
            except torch.linalg.LinAlgError:
                failures += 1
        print(f"{name} raised on {failures} of 100 seeds")
        assert failures


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    has_gensim = find_spec("gensim") is not None  # It has an environment to itself.
    for name in sys.argv[1:] or [n for n in FINDINGS if n.startswith("gensim") == has_gensim]:
        print(f"\n{name}")
        FINDINGS[name]()
