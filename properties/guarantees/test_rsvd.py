"""Contract `rsvd`: E[‖A − A′‖²/‖A − A_k‖² − 1] ≤ γ^(4q)·k/(p − 1), where γ = σₖ₊₁/σₖ."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import norm

from sketchcheck.claims import MeanAtMost
from sketchcheck.strategies import matrices
from sketchcheck.subjects._references._rsvd import randomized_svd


def excess_error(solver, A, k, p, q):
    s = np.linalg.svd(A, compute_uv=False)
    optimum = norm(s[k:]) + 1e-12 * norm(s)

    def excess(seed):
        U, values, Vt = solver(A, k, p, q, seed)
        return max((norm(A - U * values @ Vt) / optimum) ** 2 - 1, 0)

    return MeanAtMost(excess, (s[k] / s[k - 1]) ** (4 * q) * k / (p - 1))


@settings(max_examples=15)
@given(
    A=matrices(rows=(30, 80), columns=(30, 80), families=["spiked", "slow", "steep", "offset"]),
    k=st.integers(1, 8),
    p=st.integers(2, 10),
    q=st.integers(0, 2),
)
def test_the_error_is_near_the_optimum(stands, A, k, p, q):
    assert stands(excess_error(randomized_svd, A, k, p, q), trials=40)


def test_one_power_step_fewer_breaks_it(stands):
    def hasty(A, k, p, q, seed):
        return randomized_svd(A, k, p, q - 1, seed)

    assert not stands(excess_error(hasty, np.diag([10.0] * 3 + [1.0] * 60), 3, 5, 1))
