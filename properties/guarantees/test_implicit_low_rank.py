"""Contract `implicit-protocol`: for A = f(the parts), ‖A − AWWᵀ‖²_F ≤ ‖A − A_k‖²_F + ε‖A‖²_F with
probability 1 − δ."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import norm

from sketchcheck.claims import FailsAtMost
from sketchcheck.distributed import Fourier, Huber, PowerMean, implicit_low_rank
from sketchcheck.strategies import matrices

Z, b = Fourier(10, 0.1).coefficients(6)
FORMULAS = {
    PowerMean(4): lambda parts: np.mean(parts**4, axis=0) ** 0.25,
    Huber(2): lambda parts: np.minimum(parts.sum(axis=0), 2),
    Fourier(10, 0.1): lambda parts: np.sqrt(2) * np.cos(parts.sum(axis=0) @ Z + b),
}


def within_a_share(basis, A, k, eps):
    bound = norm(np.linalg.svd(A, compute_uv=False)[k:]) ** 2 + eps * norm(A) ** 2

    def error(seed):
        W = basis(seed)
        return norm(A - A @ W @ W.T) ** 2

    return FailsAtMost(error, bound, 0.1)


@pytest.mark.parametrize("f", FORMULAS, ids=repr)
@settings(max_examples=6)
@given(
    parts=st.lists(matrices(rows=600, columns=6), min_size=1, max_size=3).map(np.abs),
    k=st.integers(1, 3),
    eps=st.floats(0.2, 0.5),
)
def test_the_excess_is_a_small_share_of_the_norm(stands, f, parts, k, eps):
    def basis(seed):
        return implicit_low_rank(parts, k, f, eps, rng=seed).basis

    assert stands(within_a_share(basis, FORMULAS[f](parts), k, eps), trials=16)


def test_clipping_each_part_before_adding_breaks_it(stands):
    parts = np.zeros((3, 900, 2))
    parts[:, :200, 0], parts[0, 200:, 1] = 2, 2

    def basis(seed):
        return implicit_low_rank([np.minimum(parts, 2).sum(axis=0)], 1, Huber(6), rng=seed).basis

    assert not stands(within_a_share(basis, FORMULAS[Huber(2)](parts), 1, 0.25), trials=16)
