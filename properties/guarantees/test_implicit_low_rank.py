"""Contract `implicit-protocol`: for A = f(the parts), ‖A − AWWᵀ‖²_F ≤ ‖A − A_k‖²_F + ε‖A‖²_F with
probability 1 − δ."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.linalg import norm

from sketchcheck.claims import FailsAtMost
from sketchcheck.distributed import Fourier, Huber, PowerMean, implicit_low_rank
from sketchcheck.strategies import matrices

DELTA = 0.2
Z, b = Fourier(10, 0.1).coefficients(6)
FORMULAS = {
    PowerMean(4): lambda parts: np.mean(parts**4, axis=0) ** 0.25,
    Huber(2): lambda parts: np.minimum(parts.sum(axis=0), 2),
    Fourier(10, 0.1): lambda parts: np.sqrt(2) * np.cos(parts.sum(axis=0) @ Z + b),
}


def problems(f):
    parts = st.lists(matrices(rows=600, columns=6), min_size=2, max_size=3).map(np.abs)
    return st.tuples(st.just(f), parts, st.integers(1, 3), st.floats(0.1, 0.3))


def within_a_share(basis, f, parts, k, eps):
    A = FORMULAS[f](parts)
    bound = norm(np.linalg.svd(A, compute_uv=False)[k:]) ** 2 + eps * norm(A) ** 2
    assume(bound < 0.8 * norm(A) ** 2)  # Else the zero answer nearly meets it.

    def error(seed):
        W = basis(f, parts, k, eps, seed)
        return norm(A - A @ W @ W.T) ** 2

    return FailsAtMost(error, bound, DELTA)


def protocol(f, parts, k, eps, seed):
    result = implicit_low_rank(parts, k, f, eps, DELTA, rng=seed)
    assume(not result.exact)
    return result.basis


@pytest.mark.parametrize("f", FORMULAS, ids=repr)
@settings(max_examples=6)
@given(data=st.data())
def test_the_excess_is_a_small_share_of_the_norm(stands, f, data):
    assert stands(within_a_share(protocol, *data.draw(problems(f))))


def hears_only_the_first_server(f, parts, k, eps, seed):
    return protocol(f, parts[:1], k, eps, seed)


def test_hypothesis_breaks_a_faulty_twin(counterexample):
    assert counterexample(within_a_share, hears_only_the_first_server, problems(Fourier(10, 0.1)))
