"""Contract `coreset`: the cost of every k-dimensional subspace is kept within 1 + ε."""

from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import norm

import sketchcheck as sc
from sketchcheck.strategies import matrices


def keeps_cost(core, A, W, eps):
    cost, rounding = norm(A - A @ W @ W.T) ** 2, 1e-11 * norm(A) ** 2
    return cost - rounding <= core.projection_cost(W) <= (1 + eps) * cost + rounding


@settings(max_examples=40)
@given(
    A=matrices(rows=(30, 90), columns=30),
    B=matrices(rows=30, columns=(1, 3)),
    eps=st.floats(0.2, 0.9),
)
def test_the_cost_of_any_subspace_is_kept(A, B, eps):
    k = B.shape[1]
    for W in (np.linalg.qr(B)[0], np.linalg.svd(A)[2][:k].T):
        assert keeps_cost(sc.coreset(A, k, eps), A, W, eps)


def test_forgetting_the_cost_of_the_dropped_rows_breaks_it():
    A = np.diag(np.linspace(2, 1, 10))
    assert not keeps_cost(replace(sc.coreset(A, 1, 0.9), offset=0.0), A, np.eye(10, 1), 0.9)
