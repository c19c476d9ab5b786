"""What is a regression, and what is not."""

from functools import partial
from xml.etree import ElementTree

import numpy as np
import pytest

import sketchcheck as sc
from sketchcheck.claims import Contract
from sketchcheck.contracts._registry import PUBLIC_CONTRACTS
from sketchcheck.judge._caller import Caller
from sketchcheck.subjects._registry import all_references
from sketchcheck.subjects._targets import target_of


def estimate(A, seed, probes=20, stream=0, fails=0.0):
    rng = np.random.default_rng([seed, stream])
    if rng.random() < fails:
        raise ArithmeticError("no convergence")
    Z = rng.standard_normal((len(A), probes))
    return np.sum(Z * (A @ Z)) / probes


@pytest.fixture
def compare(trace):
    return partial(sc.compare, contract=trace, profile="quick", seed=0)


def test_a_harmful_change_is_refuted(worse):
    report = sc.compare(*worse, profile="quick", seed=0, fail_fast=True)
    assert report.verdict == "refuted", report
    assert report.outcomes[0].worst.measurement.measured > 1.05


def test_a_harmless_change_holds_on_a_fresh_seed(no_worse):
    report = sc.compare(*no_worse, profile="quick")
    assert report, report


def test_margin_and_ignore_below_excuse_a_change(compare):
    fewer = partial(estimate, probes=4)
    assert compare(estimate, fewer).verdict == "refuted"
    assert compare(estimate, fewer, margin=30)
    assert compare(estimate, fewer, ignore_below=1e6)


def test_a_change_on_one_kind_of_input_is_found(compare):
    report = compare(estimate, lambda A, seed: estimate(A, seed) + 1000 * (len(A) > 30))
    assert len(report.outcomes[0].counterexample.case.A) > 30


def doubles_only(A, seed):
    if A.dtype != float:
        raise TypeError("float64 only")
    return estimate(A, seed)


def test_declining_what_old_takes_is_a_regression_and_the_reverse_a_gain(compare):
    [found] = compare(estimate, doubles_only).outcomes
    assert (found.verdict, found.counterexample.case.A.dtype) == ("refuted", np.float32)
    assert "NEW declines float32 input" in found.message
    assert "better: only NEW takes float32 input" in str(compare(doubles_only, estimate))
    assert compare(doubles_only, doubles_only).outcomes[0].declined == {"float32 input": 1}


def test_failing_now_and_then_is_a_regression_unless_old_does_too(compare):
    flaky = partial(estimate, fails=0.1)
    [found] = compare(estimate, flaky, fail_fast=True).outcomes
    assert found.verdict == "refuted"
    assert "no convergence" in found.message
    assert compare(flaky, partial(flaky, stream=1))
    assert compare(flaky, estimate)


def test_writing_to_the_input_is_a_regression_unless_old_does_too(compare):
    def scribbling(A, seed):
        answer, A[0] = estimate(A, seed), 0
        return answer

    assert "changed its" in compare(estimate, scribbling).outcomes[0].message
    assert compare(scribbling, scribbling)


def test_two_versions_that_mostly_fail_are_inconclusive(compare):
    def broken(A, seed):
        return estimate(A, seed) if len(A) == 6 else np.array([np.nan])

    report = compare(broken, broken)
    assert report.verdict == "inconclusive"
    assert "both fail, OLD with the answer holds NaN" in str(report)


def test_neither_version_is_called_outside_the_domain(compare):
    sizes = set()

    def watched(A, seed):
        sizes.add(len(A))
        return estimate(A, seed)

    assert compare(watched, watched, domain="n <= 6")
    assert max(sizes) == 6


def test_a_counterexample_replays_and_passes_once_fixed(compare, trace):
    fewer = partial(estimate, probes=2)
    stored = compare(estimate, fewer).outcomes[0].counterexample
    [again] = sc.replay(stored, fewer, contract=trace, old=estimate).outcomes
    assert (again.verdict, again.trials) == ("refuted", stored.trials)
    assert sc.replay(stored, estimate, contract=trace, old=estimate)


def test_every_report_shows_both_distributions_and_the_gains(compare, tmp_path):
    def mixed(A, seed):
        return estimate(A, seed, probes=400 if len(A) == 6 else 2)

    mixed.__qualname__ = "<b>```mixed"
    report = compare(estimate, mixed)
    for ending in ("json", "xml", "html", "md"):
        report.save(tmp_path / f"report.{ending}")
    [found] = sc.Report.load(tmp_path / "report.json").outcomes
    assert found.compared == report.outcomes[0].compared
    worst, best = found.compared[0].measurement, found.compared[-1].measurement
    assert best.high < 1 < worst.low
    assert np.median(worst.old_quantiles) < np.median(worst.quantiles)
    junit = ElementTree.parse(tmp_path / "report.xml").find(".//failure").text
    page, markdown = ((tmp_path / f"report.{ending}").read_text() for ending in ("html", "md"))
    for text in (str(report), junit, page, markdown):
        assert all(words in text for words in ("median", "times the loss on", "CPU time"))
    assert "<b>```" not in page
    assert "````text\n" in markdown


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"margin": -1}, "margin must be"),
        ({"ignore_below": float("nan")}, "ignore_below must be"),
        ({"new": None}, "give both OLD and NEW"),
        ({"contract": Contract("bare")}, "no loss"),
        ({"old_python": "/no/such/python"}, "neither a Python"),
    ],
)
def test_bad_options_are_named(trace, options, complaint):
    with pytest.raises(sc.InputError, match=complaint):
        sc.compare(estimate, **{"new": estimate, "contract": trace} | options)


@pytest.mark.parametrize("contract", PUBLIC_CONTRACTS.values(), ids=list(PUBLIC_CONTRACTS))
def test_each_loss_grows_when_a_reference_is_spoilt(contract):
    entries = (e for e in all_references() if e.contract in PUBLIC_CONTRACTS)
    entry = next(e for e in entries if PUBLIC_CONTRACTS[e.contract]._base is contract._base)
    good = Caller(target_of(entry).load(), contract)

    def spoilt(*arguments):
        answer = good(*arguments)
        return (3 * answer[0], answer[1]) if isinstance(answer, tuple) else 3 * answer

    case = next(iter(contract.loss.hard()))
    (loss, floor), (worse, _) = (contract.loss.measure(case, f) for f in (good, spoilt))
    assert 0 <= floor < 1e-6
    assert worse(0) > 3 * max(loss(0), floor)
