"""Contract `low-rank`: ‖A − A′‖_F ≤ (1 + ε)‖A − A_k‖_F with probability 1 − δ."""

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
# On most other families the zero answer meets the bound, and the draw would be discarded.
DECAYING = ["spiked", "spiked-diagonal", "heavy-rows", "steep", "slow", "clustered-rows", "offset"]
problems = st.tuples(
    matrices(rows=(150, 250), columns=(120, 200), families=DECAYING),
    st.integers(1, 4),
    st.floats(0.1, 0.5),
)


def near_optimal(solve, A, k, eps):
    bound = (1 + eps) * norm(np.linalg.svd(A, compute_uv=False)[k:]) + 1e-11 * norm(A)
    assume(bound < 0.9 * norm(A))  # Else the zero answer meets it, or nearly.

    def error(seed):
        left, right = solve(A, k, eps, seed)
        assert len(right) <= k
        return norm(A - left @ right)

    return FailsAtMost(error, bound, DELTA)


def sketched(A, k, eps, seed, method="auto"):
    result = sc.low_rank(A, k, eps, DELTA, rng=seed, method=method)
    assume(not result.exact)
    return result.U * result.s, result.Vt


@pytest.mark.parametrize("method", ["auto", "project", "input-sparsity"])
@settings(max_examples=6)
@given(problem=problems)
def test_the_error_is_near_that_of_the_truncated_svd(stands, method, problem):
    assert stands(near_optimal(partial(sketched, method=method), *problem))


def sketches_only_k_rows(A, k, eps, seed):
    Q = np.linalg.qr((sc.Gaussian(k, len(A), rng=seed) @ A).T)[0]
    return A @ Q, Q.T


def answers_zero_half_the_time(A, k, eps, seed):
    left, right = sketched(A, k, eps, seed)
    return left * (seed % 2), right


@pytest.mark.parametrize("twin", [sketches_only_k_rows, answers_zero_half_the_time])
def test_hypothesis_breaks_a_faulty_twin(counterexample, twin):
    assert counterexample(near_optimal, twin, problems)


@settings(max_examples=20)
@given(problem=problems)
def test_the_zero_answer_fails_on_every_draw_that_counts(stands, problem):
    assert not stands(near_optimal(lambda A, k, eps, seed: (0 * A[:, :k], A[:k]), *problem))
