"""Changes that a comparison must not hold against NEW, and two that it must."""

from functools import partial

import numpy as np

import sketchcheck as sc
from sketchcheck.claims import Contract, Loss, dense

compare = partial(sc.compare, profile="quick", seed=0, fail_fast=True)


def solver(A, k, p, q, seed, extra=0, zero=0.0, cut=0.0):
    A, rng = dense(A), np.random.default_rng(seed)
    is_zero = rng.random() < zero
    Q = np.linalg.qr(A @ rng.standard_normal((k + p + extra, A.shape[1])).T)[0]
    U, s, Vt = np.linalg.svd(Q.conj().T @ A, full_matrices=False)
    return Q @ U[:, :k], s[:k] * (s[:k] >= cut * s[0]) * (not is_zero), Vt[:k]


def estimate(A, seed, probes=20, fails=0.0, stream=0):
    rng = np.random.default_rng([seed, stream])
    if rng.random() < fails:
        raise ArithmeticError("no convergence")
    Z = rng.standard_normal((len(A), probes))
    return np.sum(Z * (A @ Z)) / probes


def test_failing_less_often_than_old_is_no_error(trace):
    old, new = partial(estimate, fails=0.004), partial(estimate, fails=0.002, stream=1)
    assert all(sc.compare(old, new, trace, seed=seed) for seed in range(3))


def test_one_rounding_error_is_no_regression_at_margin_zero():
    def sketch(A, m, seed):
        return np.random.default_rng(seed).normal(0, m**-0.5, (m, A.shape[0])) @ A

    assert compare(sketch, lambda *call: sketch(*call) * (1 + 2**-52), "sketch", margin=0)


def test_a_little_worse_in_most_runs_is_better_than_zero_in_a_few():
    old, new = partial(solver, extra=13), partial(solver, extra=10)
    assert compare(old, new, "rsvd").verdict == "refuted"
    report = compare(partial(old, zero=0.01), new, "rsvd")
    assert report, str(report)
    assert "OLD's rare failures are far worse" in str(report)


def test_dropping_singular_values_far_below_the_first_is_a_regression():
    assert compare(solver, partial(solver, cut=4e-8), "rsvd", profile="ci").verdict == "refuted"


def test_a_negative_loss_is_compared(trace):
    def logarithm(case, subject):
        error, _ = trace.loss.measure(case, subject)
        return lambda seed: np.log(error(seed)) - 30, 1e-9

    loss = Loss(logarithm, cases=trace.loss.cases, hard=trace.loss.hard)
    contract = Contract("log", signature=trace.signature, loss=loss)
    assert compare(estimate, partial(estimate, probes=1), contract).verdict == "refuted"
    assert compare(estimate, partial(estimate, probes=40), contract)
