"""Contract `lstsq`: ‖Ax − b‖ ≤ (1 + ε)·optimal with probability 1 − δ."""

from functools import partial

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.linalg import norm

import sketchcheck as sc
from sketchcheck.claims import FailsAtMost
from sketchcheck.strategies import matrices

DELTA = 0.2
problems = st.tuples(matrices(rows=(3000, 5000), columns=(1, 4)), st.floats(0.2, 0.9))


def near_optimal(solve, A, eps):
    b = A.sum(axis=1) + 0.1 * norm(A) / len(A) ** 0.5 * np.cos(np.arange(len(A)))
    best = np.linalg.lstsq(A, b)[0]
    bound = (1 + eps) * norm(A @ best - b) + 1e-11 * (norm(A) * norm(best) + norm(b))
    assume(bound < 0.9 * norm(b))  # Else x = 0 meets it, or nearly.
    return FailsAtMost(lambda seed: norm(A @ solve(A, b, eps, seed) - b), bound, DELTA)


def sketched(A, b, eps, seed, method):
    result = sc.lstsq(A, b, eps, DELTA, method=method, rng=seed)
    assume(not result.exact)
    return result.x


@pytest.mark.parametrize("method", ["sketch", "leverage"])
@settings(max_examples=40)
@given(problem=problems)
def test_the_residual_is_near_the_least(stands, method, problem):
    assert stands(near_optimal(partial(sketched, method=method), *problem))


def samples_rows_uniformly(A, b, eps, seed):
    rows = np.random.default_rng(seed).choice(len(A), 300)
    return np.linalg.lstsq(A[rows], b[rows])[0]


def test_hypothesis_breaks_a_faulty_twin(counterexample):
    assert counterexample(near_optimal, samples_rows_uniformly, problems)
