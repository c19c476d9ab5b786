"""The adapters of other libraries call them correctly."""

import numpy as np
import pytest

import sketchcheck as sc
from sketchcheck.subjects._libraries import libraries
from sketchcheck.subjects._targets import install_hint


def installed(contract):
    return [
        pytest.param(e, id=e.name, marks=pytest.mark.skipif(bool(install_hint(e)), reason=e.extra))
        for e in libraries()
        if e.contract == contract
    ]


@pytest.mark.parametrize("entry", installed("low-rank"))
def test_a_low_rank_adapter_recovers_an_easy_matrix(entry):
    rng = np.random.default_rng(0)
    A = rng.standard_normal((60, 2)) @ rng.standard_normal((2, 40))
    U, s, Vt = entry.function(A, 2, 0.5, 0)
    assert np.allclose(U * s @ Vt, A)


@pytest.mark.parametrize("entry", installed("jl"))
def test_a_projection_adapter_passes_on_eps_and_the_seed(entry):
    X = np.random.default_rng(0).standard_normal((20, 1000))
    assert entry.function(X, 0.3, 0).shape[1] > entry.function(X, 0.5, 0).shape[1]
    assert np.array_equal(entry.function(X, 0.5, 1), entry.function(X, 0.5, 1))
    assert not np.array_equal(entry.function(X, 0.5, 1), entry.function(X, 0.5, 2))


def test_scipys_sketch_is_a_countsketch():
    report = sc.audit("scipy-countsketch", claims="countsketch/*", profile="quick", seed=0)
    assert report, str(report)
