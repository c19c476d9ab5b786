"""Budgets, on a clock that only the subject advances."""

import time

import numpy as np
import pytest
from hypothesis import strategies as st

import sketchcheck as sc
from sketchcheck.claims import Always, Case, Contract, MeanEquals, claim


def about_noise(name, effort):
    @claim(
        name,
        contract="noise",
        cases=st.builds(Case, size=st.integers(1, 10**6)),
        hard=lambda: [Case(size=size) for size in range(4)],
        effort=effort,
    )
    def centred(case, subject):
        return MeanEquals(subject, 1, 0.01)

    return centred


@claim("law", contract="noise", cases=st.just(Case()), effort=0.2, most_trials=1)
def law(case, subject):
    return Always(subject, 100)


NOISE = Contract("noise", [about_noise("minor", 0.5), about_noise("main", 4), law])


@pytest.fixture
def taking(monkeypatch):
    """A subject with this mean, of which a call takes so many seconds."""
    clock = [1e9]
    monkeypatch.setattr(time, "time", lambda: clock[0])

    def subject_of(seconds, mean=1.0):
        def subject(seed):
            clock[0] += seconds
            return mean + 0.1 * np.random.default_rng(seed).standard_normal()

        return subject

    return subject_of


@pytest.mark.parametrize("budget", [20, 120])
def test_a_run_ends_near_its_budget(taking, budget):
    report = sc.audit(taking(0.05), NOISE, budget=budget, seed=0)
    assert report
    assert 0.8 * budget <= report.seconds <= 1.02 * budget
    assert report["main"].trials > 3 * report["minor"].trials


def test_more_time_buys_a_finer_resolution_and_that_fault_is_seen(taking):
    coarse, fine = (
        sc.audit(taking(0.05), NOISE, budget=budget, seed=0)["main"].resolution.fault
        for budget in (20, 240)
    )
    assert fine < coarse / 2
    report = sc.audit(taking(0.05, 1 + fine), NOISE, claims="main", budget=240, seed=0)
    assert report.verdict == "refuted"
    assert report.seconds <= 1.1 * 240


def test_a_budget_that_buys_no_evidence_is_inconclusive(taking):
    report = sc.audit(taking(5), NOISE, budget=20, seed=0)
    assert report.verdict == "inconclusive"
    assert all("budget" in outcome.message for outcome in report.outcomes)
    assert report.seconds <= 25


@pytest.mark.parametrize("budget", [0, -1, np.nan, np.inf, "long"])
def test_a_bad_budget_is_named(budget):
    with pytest.raises(sc.InputError, match="budget must be a positive number"):
        sc.audit(abs, NOISE, budget=budget)


def test_failing_fast_tries_the_laws_first_and_stops_at_the_first_failure():
    report = sc.audit(lambda seed: 2, NOISE, fail_fast=True)
    assert [(o.claim, o.verdict) for o in report.outcomes] == [
        ("main", "refuted"),
        ("law", "holds"),
    ]
    assert "1 claims to go" in report.notices[0]
