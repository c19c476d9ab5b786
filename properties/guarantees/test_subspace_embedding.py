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

OPERATORS = [sc.CountSketch, sc.SparseSign, sc.Gaussian, sc.SRHT]
bases = matrices(rows=(300, 600), columns=(1, 3)).map(lambda A: np.linalg.qr(A)[0])


def distortion(operator, U, m, seed):
    SU = operator(m, len(U), rng=seed) @ U
    return SU.T @ SU - np.eye(U.shape[1])


def second_moment(operator, U, m):
    d = U.shape[1]
    return MeanAtMost(lambda seed: (distortion(operator, U, m, seed) ** 2).sum(), (d * d + d) / m)


def embedding(operator, U, eps, delta):
    d = U.shape[1]
    m = math.ceil((d * d + d) / (eps**2 * delta))
    return FailsAtMost(lambda seed: np.linalg.norm(distortion(operator, U, m, seed), 2), eps, delta)


@pytest.mark.parametrize("operator", OPERATORS)
@settings(max_examples=10)
@given(U=bases, m=sketch_sizes(most=256))
def test_the_second_moment_of_the_distortion(stands, operator, U, m):
    assert stands(second_moment(operator, U, m))


@pytest.mark.parametrize("operator", OPERATORS)
@settings(max_examples=10)
@given(U=bases, eps=st.floats(0.5, 0.9))
def test_every_length_in_the_subspace_is_kept(stands, operator, U, eps):
    assert stands(embedding(operator, U, eps, delta=0.2))


def test_uniform_sampling_is_no_embedding(stands):
    def uniform(m, n, rng):
        return sc.RowSample(m, np.full(n, 1 / n), rng=rng)

    coherent = np.eye(600, 2)
    assert not stands(second_moment(uniform, coherent, 64))
    assert not stands(embedding(uniform, coherent, 0.5, delta=0.2))
