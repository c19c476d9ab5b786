"""Contract `rsvd`: E[‖A − A′‖²/‖A − A_k‖² − 1] ≤ γ^(4q)·k/(p − 1), where γ = σₖ₊₁/σₖ."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.linalg import norm

import sketchcheck as sc
from sketchcheck.claims import MeanAtMost
from sketchcheck.strategies import matrices


@st.composite
def problems(draw):
    families = ["spiked", "slow", "steep", "offset"]
    A = draw(matrices(rows=(30, 80), columns=(30, 80), families=families))
    s = np.linalg.svd(A, compute_uv=False)
    widest_gap = 1 + int(np.argmin(s[1:13] / s[:12]))  # where each power step gains the most
    k = draw(st.just(widest_gap) | st.integers(1, 8))
    return A, k, draw(st.integers(2, 10)), draw(st.sampled_from([1, 0, 2]))


def excess_error(solver, A, k, p, q):
    s = np.linalg.svd(A, compute_uv=False)
    optimum = norm(s[k:])
    assume(optimum > 1e-6 * norm(s))  # Else the excess is rounding error.
    bound = (s[k] / s[k - 1]) ** (4 * q) * k / (p - 1)
    assume((1 + bound) * optimum**2 < 0.8 * norm(s) ** 2)  # Else the zero answer nearly meets it.

    def excess(seed):
        return max((norm(A - solver(A, k, p, q, seed)) / optimum) ** 2 - 1, 0)

    return MeanAtMost(excess, bound, floor=1e-12 * norm(s) / optimum)


def randomized_svd(A, k, p, q, seed):
    """Halko, Martinsson and Tropp's algorithm, on our Gaussian sketch."""
    Q = np.linalg.qr(A @ sc.Gaussian(k + p, A.shape[1], rng=seed).T)[0]
    for _ in range(q):
        Q = np.linalg.qr(A @ np.linalg.qr(A.T @ Q)[0])[0]
    U, s, Vt = np.linalg.svd(Q.T @ A, full_matrices=False)
    return Q @ U[:, :k] * s[:k] @ Vt[:k]


@settings(max_examples=40)
@given(problem=problems())
def test_the_error_is_near_the_optimum(stands, problem):
    assert stands(excess_error(randomized_svd, *problem))


def one_power_step_fewer(A, k, p, q, seed):
    return randomized_svd(A, k, p, max(q - 1, 0), seed)


def ignores_oversampling(A, k, p, q, seed):
    return randomized_svd(A, k, 0, q, seed)


@pytest.mark.parametrize("twin", [one_power_step_fewer, ignores_oversampling])
def test_hypothesis_breaks_a_faulty_twin(counterexample, twin):
    assert counterexample(excess_error, twin, problems())
