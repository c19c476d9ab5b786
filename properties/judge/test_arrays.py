"""Subjects that take or return other kinds of array. PyTorch and JAX are tested where installed."""

import numpy as np
import pytest

import sketchcheck as sc

QUICK = {"claims": ["laws", "frobenius"], "profile": "quick"}


def gaussian(m, n, seed):
    return np.random.default_rng(seed).normal(0, m**-0.5, (m, n))


class OnlyDLPack:
    def __init__(self, values):
        self.values = values

    def __dlpack__(self, **options):
        return self.values.__dlpack__(**options)

    def __dlpack_device__(self):
        return self.values.__dlpack_device__()


class OnlyArray:
    def __init__(self, values):
        self.values = values

    def __array__(self, dtype=None, copy=None):
        return self.values


@pytest.mark.parametrize("wrap", [OnlyDLPack, OnlyArray, np.ndarray.tolist])
@pytest.mark.parametrize(("scale", "verdict"), [(1, "holds"), (2, "refuted")])
def test_any_answer_that_numpy_can_take_is_judged(wrap, scale, verdict):
    def sketch(A, m, seed):
        return wrap(scale * gaussian(m, A.shape[0], seed) @ A)

    assert sc.audit(sketch, "sketch", claims="frobenius", profile="quick").verdict == verdict


def test_an_unknown_kind_of_array_is_named():
    with pytest.raises(sc.InputError, match="numpy, torch, jax, not 'cupy'"):
        sc.audit(gaussian, "sketch", arrays="cupy")


def test_torch():
    torch = pytest.importorskip("torch")

    def sketch(A, m, seed):
        A = A.to_dense()
        A = A.to(torch.complex128 if A.is_complex() else torch.float64)
        return torch.tensor(gaussian(m, len(A), seed), requires_grad=True).to(A.dtype) @ A

    def in_place(A, m, seed):
        return sketch(A.mul_(2), m, seed) / 2

    report = sc.audit(sketch, "sketch", arrays="torch", **QUICK)
    assert report
    assert "csr" in report["sketch/laws"].covered.layouts
    outcome = sc.audit(in_place, "sketch", arrays="torch", **QUICK)["sketch/frobenius"]
    assert "changed its argument 1" in outcome.message
    assert sc.replay(outcome.counterexample, in_place).verdict == "refuted"


def test_jax():
    jax = pytest.importorskip("jax")

    def sketch(A, m, seed):
        return jax.random.normal(jax.random.key(seed), (m, len(A))) @ A / m**0.5

    # One claim, for JAX compiles again for every shape.
    options = QUICK | {"arrays": "jax", "claims": "frobenius"}
    assert sc.audit(sketch, "sketch", **options)
    assert jax.numpy.ones(1).dtype == "float32"
    assert not sc.audit(lambda *call: 2 * sketch(*call), "sketch", fail_fast=True, **options)
