"""Contract `jl`: at m = 2/(ε²δ), each squared distance is kept within 1 ± ε with probability
1 − δ."""

import math

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

import sketchcheck as sc
from sketchcheck.claims import FailsAtMost
from sketchcheck.strategies import matrices


def project(X, m, seed):
    return X @ sc.SparseSign(m, X.shape[1], rng=seed).T


def each_pair(embed, X, eps, delta=0.1):
    before, m = pdist(X, "sqeuclidean"), math.ceil(2 / (eps**2 * delta))
    apart = before > 1e-16 * (X**2).sum()

    def errors(seed):
        return abs(pdist(embed(X, m, seed), "sqeuclidean")[apart] / before[apart] - 1)

    return FailsAtMost(errors, eps, delta)


@settings(max_examples=20)
@given(X=matrices(rows=(2, 12), columns=(200, 600)), eps=st.floats(0.35, 0.9))
def test_each_distance_is_kept(stands, X, eps):
    assume(pdist(X, "sqeuclidean").max() > 1e-16 * (X**2).sum())
    assert stands(each_pair(project, X, eps))


def test_losing_one_point_breaks_it(stands):
    def loses_the_last(X, m, seed):
        return project(X, m, seed) * (np.arange(len(X)) < len(X) - 1)[:, None]

    assert not stands(each_pair(loses_the_last, np.eye(40, 400), 0.35))
