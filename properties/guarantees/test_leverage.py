"""Contract `leverage`: every score is within 1 ± ε, all at once with probability 1 − δ."""

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import sketchcheck as sc
from sketchcheck.claims import FailsAtMost
from sketchcheck.strategies import matrices

DELTA = 0.2
problems = st.tuples(matrices(rows=(4000, 9000), columns=(2, 3)), st.floats(0.5, 0.9))


def all_within(estimate, A, eps):
    assume(np.linalg.cond(A) < 1e5)
    exact = (np.linalg.qr(A)[0] ** 2).sum(axis=1)

    def worst_error(seed):
        return (abs(estimate(A, eps, seed) - exact) / (exact + 1e-9)).max()

    return FailsAtMost(worst_error, eps, DELTA)


def sketched(A, eps, seed):
    return sc.leverage_scores(A, eps, DELTA, rng=seed, method="sketch")


@settings(max_examples=12)
@given(problem=problems)
def test_every_score_is_near_the_true_one(stands, problem):
    assume(not np.array_equal(sketched(*problem, 0), sketched(*problem, 1)))  # Else it is exact.
    assert stands(all_within(sketched, *problem))


def squared_row_norms(A, eps, seed):
    norms = (A**2).sum(axis=1)
    return A.shape[1] * norms / norms.sum()


def test_hypothesis_breaks_a_faulty_twin(counterexample):
    assert counterexample(all_within, squared_row_norms, problems)
