"""Contract `sketch`: for U with d orthonormal columns, E‖UᵀSᵀSU − I‖²_F ≤ (d² + d)/m. So at
m = (d² + d)/(ε²δ), every squared length in U's span is kept within 1 ± ε with probability 1 − δ."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sketchcheck as sc
from sketchcheck.claims import FailsAtMost, MeanAtMost
from sketchcheck.strategies import matrices, sketch_sizes

DELTA = 0.2
OPERATORS = [sc.CountSketch, sc.SparseSign, sc.Gaussian, sc.SRHT]
bases = matrices(rows=(300, 600), columns=(1, 3)).map(lambda A: np.linalg.qr(A)[0])
# No draw is vacuous: m is below n, and the zero sketch fails once m > d + 1, or ε < 1.
moment_problems = st.tuples(bases, sketch_sizes(least=8, most=256))
embedding_problems = st.tuples(bases, st.floats(0.5, 0.9))


def distortion(operator, U, m, seed):
    SU = operator(m, len(U), rng=seed) @ U
    return SU.T @ SU - np.eye(U.shape[1])


def second_moment(operator, U, m):
    d = U.shape[1]
    return MeanAtMost(lambda seed: (distortion(operator, U, m, seed) ** 2).sum(), (d * d + d) / m)


def embedding(operator, U, eps):
    d = U.shape[1]
    m = math.ceil((d * d + d) / (eps**2 * DELTA))
    return FailsAtMost(lambda seed: np.linalg.norm(distortion(operator, U, m, seed), 2), eps, DELTA)


@pytest.mark.parametrize("operator", OPERATORS)
@settings(max_examples=25)
@given(problem=moment_problems)
def test_the_second_moment_of_the_distortion(stands, operator, problem):
    assert stands(second_moment(operator, *problem))


@pytest.mark.parametrize("operator", OPERATORS)
@settings(max_examples=25)
@given(problem=embedding_problems)
def test_every_length_in_the_subspace_is_kept(stands, operator, problem):
    assert stands(embedding(operator, *problem))


def samples_rows_uniformly(m, n, rng):
    return sc.RowSample(m, np.full(n, 1 / n), rng=rng)


def test_hypothesis_breaks_a_faulty_twin(counterexample):
    assert counterexample(second_moment, samples_rows_uniformly, moment_problems)
    assert counterexample(embedding, samples_rows_uniformly, embedding_problems)
