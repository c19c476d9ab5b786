"""What every sketch can do besides S @ A."""

import dataclasses
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise

import numpy as np
import pytest
import scipy.sparse
import scipy.sparse.linalg

import sketchcheck as sc
from sketchcheck.kernels import _threads

assert_close = partial(np.testing.assert_allclose, rtol=0, atol=1e-12, strict=True)


def test_pickles_keep_the_matrix(family):
    S = family(9, 40, rng=None)
    for operator in (S, S.T, S.columns(3, 20), sc.Gaussian(4, 9) @ S):
        copy = pickle.loads(pickle.dumps(operator))
        np.testing.assert_array_equal(copy.toarray(), operator.toarray())


def test_pickles_do_not_grow_with_n(family):
    assert len(pickle.dumps(family(9, 10**6, rng=0))) < 600


def test_operators_are_immutable_values():
    S = sc.CountSketch(3, 5, rng=1)
    assert len({S, sc.CountSketch(3, 5, rng=1), sc.CountSketch(3, 5, rng=2)}) == 2
    with pytest.raises(dataclasses.FrozenInstanceError):
        S.seed = 2


def test_scipy_takes_a_sketch_as_a_linear_operator(family, rng):
    S = family(5, 60, rng=0)
    M, L = S.toarray(), scipy.sparse.linalg.aslinearoperator(S)
    X, Y = rng.standard_normal((60, 2)), rng.standard_normal((5, 2)) * 1j
    assert_close(L @ X, M @ X)
    assert_close(L.H @ Y, M.T @ Y)
    x = scipy.sparse.linalg.lsqr(S, M @ X[:, 0], atol=0, btol=0)[0]
    assert_close(x, np.linalg.pinv(M) @ M @ X[:, 0])


@pytest.mark.parametrize("container", [np.asarray, np.asfortranarray, scipy.sparse.csr_array])
@pytest.mark.parametrize("unit", [1, 1 + 2j])
def test_transposes_and_right_application(family, container, unit, rng):
    S = family(7, 30, rng=0)
    M, X, Y = S.toarray(), unit * rng.standard_normal((4, 30)), unit * rng.standard_normal((4, 7))
    assert_close(container(X) @ S.T, X @ M.T)
    assert_close(container(Y) @ S, Y @ M)
    assert_close(S.T @ container(Y.T), M.T @ Y.T)
    assert_close(list(X[0]) @ S.T, M @ X[0])
    assert_close(S.T.columns(2, 5).toarray(), M.T[:, 2:5])
    assert_close(S.T.columns(2, 5).T @ X.T, M[2:5] @ X.T)
    assert S.T.T is S


def test_composition(family, rng):
    inner, outer = family(12, 50, rng=0), family(5, 12, rng=1)
    M, A = outer.toarray() @ inner.toarray(), rng.standard_normal((50, 3))
    S = outer @ inner
    assert S.shape == (5, 50)
    assert_close(S @ A, M @ A)
    assert_close(S @ scipy.sparse.csc_array(A), M @ A)
    assert_close(S.T.toarray(), M.T)
    assert_close(S.columns(10, 30).T @ A[:5], M[:, 10:30].T @ A[:5])
    assert_close((inner.T @ inner) @ A, inner.toarray().T @ inner.toarray() @ A)


@pytest.mark.parametrize("container", [np.asarray, np.asfortranarray, scipy.sparse.csr_array])
def test_the_pieces_add_up(family, container, rng):
    S, A = family(10, 150, rng=0), rng.standard_normal((150, 3))
    cuts = pairwise([0, 0, 1, 17, 64, 65, 149, 150])
    assert_close(sum(S.columns(a, b) @ container(A[a:b]) for a, b in cuts), S @ A)
    assert_close(S.columns(20, 90).columns(5, 30).toarray(), S.toarray()[:, 25:50])


def test_accumulators_take_blocks_and_entries_in_any_order(family, rng):
    S, A = family(10, 60, rng=0), rng.standard_normal((60, 4)) + 1j
    total = S.accumulator(4, complex)
    total.add_rows(40, scipy.sparse.coo_array(A[40:]))
    total.update([3, 3, 59], 2, [5.0, -2.0, 1j])
    total.add_rows(0, A[0])
    i, j = np.divmod(rng.permutation(np.arange(4, 80)), 4)
    total.update(i, j, A[i, j])
    total.update([], [], [])
    total.add_rows(20, A[20:40].real)
    total.add_rows(20, np.full((20, 4), 1j, np.complex64))
    total = pickle.loads(pickle.dumps(total))
    total.update(3, 2, -3)
    total.update(59, 2, -1j)
    total.result()[:] = 0
    assert_close(total.result(), S @ A)


def test_an_accumulator_keeps_its_dtype_and_nothing_of_size_n():
    S = sc.SparseSign(8, 10**15, rng=0)
    total = S.accumulator(2, np.float32)
    total.update(10**15 - 1, 1, 2.0)
    expected = S.columns(10**15 - 1, 10**15) @ np.float32([[0, 2]])
    np.testing.assert_array_equal(total.result(), expected, strict=True)


def test_a_dask_array_is_sketched_lazily(family, rng):
    da = pytest.importorskip("dask.array")
    S, A = family(6, 50, rng=0), rng.standard_normal((50, 5))
    X = da.from_array(A, chunks=((7, 0, 30, 13), (2, 3)))
    for lazy, expected in [(S @ X, S @ A), (S @ X[:, 0], S @ A[:, 0]), (X.T @ S.T, (S @ A).T)]:
        assert isinstance(lazy, da.Array)
        assert_close(lazy.compute(scheduler="synchronous"), expected)


def test_many_callers_can_share_the_threads(rng, monkeypatch):
    monkeypatch.setattr(_threads, "_WORK_PER_THREAD", lambda: 8)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    S, A = sc.CountSketch(9, 3000, rng=0), np.asfortranarray(rng.standard_normal((3000, 6)))
    with ThreadPoolExecutor(6) as callers:
        results = {found.tobytes() for found in callers.map(S.__matmul__, [A] * 30)}
    assert results == {(S @ A).tobytes()}


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork")
def test_a_forked_child_gets_threads_of_its_own():
    program = """
import os, signal, numpy as np, sketchcheck as sc
S, A = sc.CountSketch(9, 300_000, rng=0), np.ones((300_000, 4))
before = S @ A
if os.fork() == 0:
    signal.alarm(120)
    os._exit(int((S @ A != before).any()))
raise SystemExit(os.wait()[1] != 0)
"""
    environment = os.environ | {"NUMBA_NUM_THREADS": "2"}
    assert subprocess.run([sys.executable, "-c", program], env=environment).returncode == 0
