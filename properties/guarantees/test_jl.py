"""Contract `jl`: at m = 2/(ε²δ), each squared distance is kept within 1 ± ε with probability
1 − δ."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

import sketchcheck as sc
from sketchcheck.claims import FailsAtMost
from sketchcheck.strategies import matrices

DELTA = 0.1
problems = st.tuples(matrices(rows=(2, 12), columns=(200, 600)), st.floats(0.35, 0.9))


def each_pair(embed, X, eps):
    before, m = pdist(X, "sqeuclidean"), math.ceil(2 / (eps**2 * DELTA))
    apart = before > 1e-16 * (X**2).sum()
    assume(apart.any())

    def errors(seed):
        return abs(pdist(embed(X, m, seed), "sqeuclidean")[apart] / before[apart] - 1)

    return FailsAtMost(errors, eps, DELTA)


def project(X, m, seed):
    return X @ sc.SparseSign(m, X.shape[1], rng=seed).T


@settings(max_examples=30)
@given(problem=problems)
def test_each_distance_is_kept(stands, problem):
    assert stands(each_pair(project, *problem))


def loses_the_last_point(X, m, seed):
    return project(X, m, seed) * (np.arange(len(X)) < len(X) - 1)[:, None]


def samples_coordinates(X, m, seed):
    return np.random.default_rng(seed).choice(X, m, axis=1) * math.sqrt(X.shape[1] / m)


@pytest.mark.parametrize("twin", [loses_the_last_point, samples_coordinates])
def test_hypothesis_breaks_a_faulty_twin(counterexample, twin):
    assert counterexample(each_pair, twin, problems)
