"""The inputs that decide the practical sizes, which are larger than the gate can afford."""

import numpy as np
import pytest
import scipy.sparse

import sketchcheck as sc
from sketchcheck.solvers import _sizes


@pytest.mark.parametrize("halved", [False, True])
def test_the_right_sketch_leaves_room_for_the_excess_of_the_left(halved, monkeypatch):
    """Ten spikes over a long flat tail. The excess hardly varies between seeds."""
    if halved:
        monkeypatch.setattr(_sizes, "practical_right_sketch", lambda m, *_: _sizes.Size(2 * m, 8))
    s = np.r_[np.full(10, 1000.0), np.ones(4000)]
    A = scipy.sparse.diags_array(s).tocsr()
    U, found, Vt = sc.low_rank(A, 10, 0.1, rng=0, method="input-sparsity")
    squared_error = s @ s - 2 * np.vdot(U * found, A @ Vt.T) + found @ found
    assert (squared_error > 1.1**2 * 4000) == halved


def test_scores_of_faint_rows_between_every_two_heavy_ones():
    d, eps, delta, trials = 150, 0.15, 0.1, 60
    heavy, (i, j) = scipy.sparse.eye_array(d, format="csr"), np.triu_indices(d, 1)
    A = scipy.sparse.vstack([heavy, 1e-6 * (heavy[i] + heavy[j]), 1e-6 * (heavy[i] - heavy[j])])
    exact = A.power(2).sum(axis=1)
    errors = [
        abs(sc.leverage_scores(A, eps, delta, rng=s) / exact - 1).max() for s in range(trials)
    ]
    assert np.mean(np.array(errors) > eps) <= delta
