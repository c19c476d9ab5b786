"""The adapters of other libraries call them correctly, and can be quoted."""

import numpy as np
import pytest

import sketchcheck as sc
from sketchcheck.contracts._registry import contract_named
from sketchcheck.report.script._snippet import snippet
from sketchcheck.subjects._libraries import libraries
from sketchcheck.subjects._quoting import quoted
from sketchcheck.subjects._targets import install_hint, resolve


def installed(*contracts):
    return [
        pytest.param(e, id=e.name, marks=pytest.mark.skipif(bool(install_hint(e)), reason=e.extra))
        for e in libraries()
        if e.contract in contracts or not contracts
    ]


@pytest.mark.parametrize("entry", installed("low-rank"))
def test_a_low_rank_adapter_recovers_an_easy_matrix(entry):
    rng = np.random.default_rng(0)
    A = rng.standard_normal((60, 2)) @ rng.standard_normal((2, 40))
    U, s, Vt = entry.function(A, 2, 0.5, 0)
    assert np.allclose(U * s @ Vt, A)


@pytest.mark.parametrize("entry", installed("rsvd", "rsvd-any"))
def test_a_randomized_svd_adapter_passes_on_every_knob(entry):
    A = np.random.default_rng(0).standard_normal((90, 80)) / np.arange(1, 81) ** 0.5

    def error(p, q, seed):
        L, *s, R = entry.function(A, 5, p, q, seed)
        return np.linalg.norm(A - (L * s if s else L) @ R)

    assert error(16, 0, 0) == error(16, 0, 0) != error(16, 0, 1)
    assert error(16, 0, 0) > max(error(50, 0, 0), error(16, 1, 0))


@pytest.mark.parametrize("entry", installed("rbf-features", "poly-features"))
def test_a_feature_adapter_passes_on_the_kernel(entry):
    X = np.array([[0.6, 0.0], [0.8, 0.4]])
    Z = entry.function(X, 2**16, 3, 0)
    kernel = np.exp(-3 * 0.2) if entry.contract == "rbf-features" else 0.48**3
    assert Z[0] @ Z[1] == pytest.approx(kernel, abs=0.03)


@pytest.mark.parametrize("entry", installed("jl"))
def test_a_projection_adapter_passes_on_eps_and_the_seed(entry):
    X = np.random.default_rng(0).standard_normal((20, 1000))
    assert entry.function(X, 0.3, 0).shape[1] > entry.function(X, 0.5, 0).shape[1]
    assert np.array_equal(entry.function(X, 0.5, 1), entry.function(X, 0.5, 1))
    assert not np.array_equal(entry.function(X, 0.5, 1), entry.function(X, 0.5, 2))


@pytest.mark.parametrize("entry", installed())
def test_the_quoted_adapter_is_the_adapter(entry):
    A = np.random.default_rng(0).standard_normal((30, 400))
    arguments, names = contract_named(entry.contract).arguments(A, 0.7, 0), {}
    exec(quoted(entry.function), names)
    np.testing.assert_equal(names["f"](*arguments, 1), entry.function(*arguments, 1))


def test_an_older_name_keeps_its_contract_and_takes_the_fair_one():
    pytest.importorskip("fbpca")
    assert resolve("fbpca", None).contract.name == "low-rank"
    assert resolve("fbpca", "low-rank").name == "fbpca"
    assert resolve("fbpca", "rsvd-any").name == "fbpca-rsvd"
    with pytest.raises(sc.InputError, match="called as low-rank"):
        resolve("fbpca", "jl")


def test_power_steps_without_a_normaliser_are_refuted_with_a_snippet():
    pytest.importorskip("sklearn")
    [outcome] = sc.audit("sklearn-rsvd-none", claims="steps-*", profile="quick", seed=0).outcomes
    script = snippet(outcome)
    with pytest.raises(AssertionError):
        exec(script, {})
    exec(script.replace("'none'", "'QR'"), {})


def test_scipys_sketch_is_a_countsketch():
    report = sc.audit("scipy-countsketch", claims="countsketch/*", profile="quick", seed=0)
    assert report, str(report)
