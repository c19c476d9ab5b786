"""Contract `leverage`: every score is within 1 ± ε, all at once with probability 1 − δ."""

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import sketchcheck as sc
from sketchcheck.claims import FailsAtMost
from sketchcheck.strategies import matrices


def all_within(estimate, A, eps, delta=0.1):
    exact = (np.linalg.qr(A)[0] ** 2).sum(axis=1)
    return FailsAtMost(
        lambda seed: (abs(estimate(seed) - exact) / (exact + 1e-9)).max(), eps, delta
    )


@settings(max_examples=12)
@given(A=matrices(rows=(4000, 9000), columns=(1, 3)), eps=st.floats(0.5, 0.9))
def test_every_score_is_near_the_true_one(stands, A, eps):
    assume(np.linalg.cond(A) < 1e5)

    def estimate(seed):
        return np.asarray(sc.leverage_scores(A, eps, 0.1, rng=seed))

    assert stands(all_within(estimate, A, eps), trials=20)


def test_squared_row_norms_are_not_the_scores(stands):
    A = np.vstack([np.eye(2), np.tile([100.0, 0], (50, 1))])
    norms = (A**2).sum(axis=1)
    assert not stands(all_within(lambda seed: 2 * norms / norms.sum(), A, 0.5), trials=20)
