"""Contract `low-rank`: ‖A − A′‖_F ≤ (1 + ε)‖A − A_k‖_F with probability 1 − δ."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import norm

import sketchcheck as sc
from sketchcheck.claims import FailsAtMost
from sketchcheck.strategies import matrices


def near_optimal(solve, A, k, eps, delta=0.1):
    optimum = norm(np.linalg.svd(A, compute_uv=False)[k:])

    def error(seed):
        U, s, Vt = solve(seed)
        assert len(s) <= k
        return norm(A - U * s @ Vt)

    return FailsAtMost(error, (1 + eps) * optimum + 1e-11 * norm(A), delta)


@pytest.mark.parametrize("options", [{}, {"method": "project"}, {"method": "input-sparsity"}])
@settings(max_examples=6)
@given(
    A=matrices(rows=(150, 250), columns=(120, 200)), k=st.integers(1, 4), eps=st.floats(0.2, 0.9)
)
def test_the_error_is_near_that_of_the_truncated_svd(stands, options, A, k, eps):
    def solve(seed):
        return sc.low_rank(A, k, eps, 0.1, rng=seed, **options)

    assert stands(near_optimal(solve, A, k, eps), trials=20)


def test_a_sketch_of_only_k_rows_breaks_it(stands):
    A = np.diag([30.0] * 4 + [1.0] * 146)

    def solve(seed):
        Q = np.linalg.qr((sc.Gaussian(4, 150, rng=seed) @ A).T)[0]
        return A @ Q, np.ones(4), Q.T

    assert not stands(near_optimal(solve, A, 4, 0.2), trials=20)
