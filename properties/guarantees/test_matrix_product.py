"""Contract `sketch`: E‖AᵀSᵀSB − AᵀB‖²_F ≤ (2/m)‖A‖²_F‖B‖²_F."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import norm

import sketchcheck as sc
from sketchcheck.claims import MeanAtMost
from sketchcheck.strategies import matrices, sketch_sizes


def product_error(operator, A, B, m):
    def squared_error(seed):
        S = operator(m, len(A), rng=seed)
        return norm((S @ A).T @ (S @ B) - A.T @ B) ** 2

    return MeanAtMost(squared_error, 2 / m * norm(A) ** 2 * norm(B) ** 2)


@pytest.mark.parametrize("operator", [sc.CountSketch, sc.SparseSign, sc.Gaussian, sc.SRHT])
@settings(max_examples=10)
@given(n=st.integers(64, 500), m=sketch_sizes(most=64), data=st.data())
def test_the_product_of_the_sketches_is_near_the_product(stands, operator, n, m, data):
    A, B = (data.draw(matrices(rows=n, columns=(1, 6))) for _ in "AB")
    assert stands(product_error(operator, A, B, m))


def test_a_countsketch_without_signs_breaks_it(stands):
    def unsigned(m, n, rng):
        return abs(sc.CountSketch(m, n, rng=rng) @ np.eye(n))

    assert not stands(product_error(unsigned, np.ones((64, 1)), np.ones((64, 1)), 8))
