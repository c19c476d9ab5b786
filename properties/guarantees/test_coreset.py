"""Contract `coreset`: the cost of every k-dimensional subspace is kept within 1 + ε."""

from dataclasses import replace

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.linalg import norm

import sketchcheck as sc
from sketchcheck.claims import Always
from sketchcheck.strategies import matrices

problems = st.tuples(
    matrices(rows=(30, 90), columns=30), matrices(rows=30, columns=(1, 3)), st.floats(0.2, 0.9)
)


def keeps_cost(summarise, A, B, eps):
    k, rounding = B.shape[1], 1e-11 * norm(A) ** 2
    core, (_, s, Vt) = summarise(A, k, eps), np.linalg.svd(A)
    assume(norm(s[len(core.rows) :]) ** 2 > 100 * rounding)  # Else nothing was dropped.

    subspaces = np.linalg.qr(B)[0], Vt[:k].T, Vt[k : 2 * k].T
    costs = np.array([norm(A - A @ W @ W.T) ** 2 for W in subspaces])
    estimates = np.array([core.projection_cost(W) for W in subspaces])
    excess = np.maximum(costs - estimates, estimates - (1 + eps) * costs)
    return Always(lambda seed: excess, rounding)


@settings(max_examples=30)
@given(problem=problems)
def test_the_cost_of_any_subspace_is_kept(stands, problem):
    assert stands(keeps_cost(sc.coreset, *problem))


def forgets_the_dropped_rows(A, k, eps):
    return replace(sc.coreset(A, k, eps), offset=0.0)


def test_hypothesis_breaks_a_faulty_twin(counterexample):
    assert counterexample(keeps_cost, forgets_the_dropped_rows, problems)
