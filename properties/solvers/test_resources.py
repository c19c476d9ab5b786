"""Threads and memory on input that is large enough for the tuned paths."""

import tracemalloc

import numpy as np
import pytest
import scipy.sparse
from threadpoolctl import threadpool_info, threadpool_limits

import sketchcheck as sc
from sketchcheck.kernels._blas import own_threads


def approximation(A):
    U, s, Vt = sc.low_rank(A, 3, rng=0)
    return U[:50] * s @ Vt


JOBS = {
    "low_rank": approximation,
    "lstsq": lambda A: sc.lstsq(A, np.ones(A.shape[0]), rng=0, method="precondition").x,
    "leverage_scores": lambda A: sc.leverage_scores(A, 0.5, rng=0),
}


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
@pytest.mark.parametrize("order", "CF")
def test_the_thread_count_changes_only_the_rounding(job, order, rng, monkeypatch):
    A = np.asarray(rng.standard_normal((22_000, 50)) * 0.8 ** np.arange(50), order=order)
    results = []
    for threads in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        results.append(job(A))
    assert np.linalg.norm(results[0] - results[1]) <= 1e-9 * np.linalg.norm(results[0])


def test_blas_gets_its_threads_back_after_the_last_job(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    A = np.empty((1024, 1024))
    with threadpool_limits(2):
        before, first, second = blas_threads(), own_threads(A), own_threads(A)
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert blas_threads() <= {1}
        second.__exit__(None, None, None)
        assert blas_threads() == before


def peak_bytes(job, A):
    job(A)  # Compiling allocates too.
    tracemalloc.start()
    try:
        job(A)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
def test_a_sparse_matrix_is_never_densified(job, rng):
    n, d = 60_000, 300
    A = scipy.sparse.random_array((n, d), density=0.01, rng=rng, format="csr")
    assert (
        peak_bytes(job, A @ scipy.sparse.diags_array(0.9 ** np.minimum(range(d), 30)))
        < 8 * n * d / 3
    )


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
@pytest.mark.parametrize("dtype", "fd")
def test_a_dense_matrix_is_never_copied(job, dtype, rng):
    A = (rng.standard_normal((100_000, 150)) * 1e4 * 0.9 ** np.minimum(range(150), 30)).astype(
        dtype
    )
    assert peak_bytes(job, A) < A.nbytes


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", "fF")
def test_widening_by_blocks_is_as_accurate_as_a_wide_copy(order, dtype, with_spectrum):
    A = np.asarray(with_spectrum(60_000, 20, np.geomspace(1, 1e-4, 20), dtype), order=order)
    wide, b = A.astype(dtype.replace("f", "d").replace("F", "D")), np.ones(60_000)
    for options in ({"method": "precondition"}, {"eps": 0.5}, {"eps": 0.5, "method": "leverage"}):
        found, expected = (sc.lstsq(X, b, rng=0, **options).x for X in (A, wide))
        np.testing.assert_allclose(found, expected, rtol=1e-7)
    found, expected = (sc.leverage_scores(X, 0.5, rng=0) for X in (A, wide))
    np.testing.assert_allclose(found, expected, rtol=1e-6)
