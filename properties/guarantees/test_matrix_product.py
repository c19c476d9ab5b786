"""Contract `sketch`: E‖AᵀSᵀSB − AᵀB‖²_F ≤ (2/m)‖A‖²_F‖B‖²_F."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.linalg import norm

import sketchcheck as sc
from sketchcheck.claims import MeanAtMost
from sketchcheck.strategies import matrices, sketch_sizes


@st.composite
def problems(draw):
    """B is A and something else, since the zero answer is right for orthogonal factors."""
    n, d = draw(st.integers(64, 500)), draw(st.integers(1, 6))
    A, other = (draw(matrices(rows=n, columns=d)) for _ in range(2))
    return A, A + other * norm(A) / (norm(other) or 1), draw(sketch_sizes(least=8, most=63))


def product_error(operator, A, B, m):
    bound = 2 / m * norm(A) ** 2 * norm(B) ** 2
    assume(bound < 0.8 * norm(A.T @ B) ** 2)  # Else the zero answer meets it, or nearly.

    def squared_error(seed):
        S = operator(m, len(A), rng=seed)
        return norm((S @ A).T @ (S @ B) - A.T @ B) ** 2

    return MeanAtMost(squared_error, bound)


@pytest.mark.parametrize("operator", [sc.CountSketch, sc.SparseSign, sc.Gaussian, sc.SRHT])
@settings(max_examples=10)
@given(problem=problems())
def test_the_product_of_the_sketches_is_near_the_product(stands, operator, problem):
    assert stands(product_error(operator, *problem))


def countsketch_without_signs(m, n, rng):
    return np.abs(sc.CountSketch(m, n, rng=rng).toarray())


def uses_half_of_its_rows(m, n, rng):
    return sc.Gaussian(m // 2, n, rng=rng)


@pytest.mark.parametrize("twin", [countsketch_without_signs, uses_half_of_its_rows])
def test_hypothesis_breaks_a_faulty_twin(counterexample, twin):
    assert counterexample(product_error, twin, problems())
