"""Contract `lstsq`: ‖Ax − b‖ ≤ (1 + ε)·optimal with probability 1 − δ."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import norm

import sketchcheck as sc
from sketchcheck.claims import FailsAtMost
from sketchcheck.strategies import matrices


def near_optimal(solve, A, eps, delta=0.1):
    b = A.sum(axis=1) + 0.1 * norm(A) / len(A) ** 0.5 * np.cos(np.arange(len(A)))
    best = np.linalg.lstsq(A, b)[0]
    bound = (1 + eps) * norm(A @ best - b) + 1e-11 * (norm(A) * norm(best) + norm(b))
    return FailsAtMost(lambda seed: norm(A @ solve(A, b, seed) - b), bound, delta)


@pytest.mark.parametrize("method", ["sketch", "leverage"])
@settings(max_examples=8)
@given(A=matrices(rows=(3000, 5000), columns=(1, 4)), eps=st.floats(0.2, 0.9))
def test_the_residual_is_near_the_least(stands, method, A, eps):
    def solve(A, b, seed):
        return sc.lstsq(A, b, eps, 0.1, method=method, rng=seed).x

    assert stands(near_optimal(solve, A, eps), trials=20)


def test_solving_on_uniformly_sampled_rows_breaks_it(stands):
    def solve(A, b, seed):
        rows = np.random.default_rng(seed).choice(len(A), 300)
        return np.linalg.lstsq(A[rows], b[rows])[0]

    assert not stands(near_optimal(solve, np.eye(3000, 3), 0.5), trials=20)
