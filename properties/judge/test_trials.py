"""A fault is laid to its own trial and seed, although the evidence is weighed in batches."""

import math
from itertools import islice

import numpy as np
import pytest

import sketchcheck as sc
from sketchcheck.claims import Case, MeanEquals
from sketchcheck.contracts._registry import contract_named
from sketchcheck.evidence._seeds import trial_seeds
from sketchcheck.evidence._tally import Tally
from sketchcheck.judge._caller import Caller
from sketchcheck.judge._pace import Plan
from sketchcheck.judge._trials import Watcher, attempt
from sketchcheck.strategies._layouts import arrange

SKETCH = contract_named("sketch")
SEEDS = list(islice(trial_seeds("batches"), 300))


def countsketch(A, m, seed):
    return sc.CountSketch(m, A.shape[0], rng=seed) @ A


def fail(SA):
    raise RuntimeError("broken")


def nan_in_the_short_column(SA):
    """The claim does not measure that column."""
    SA[0, 1] = np.nan
    return SA


def isotropy_of(faults):
    def subject(A, m, seed):
        return faults.get(seed, lambda SA: SA)(countsketch(A, m, seed))

    case = Case(A=np.eye(8, 2) * [1, 1e-9], m=4)
    claim, caller = SKETCH._claim("sketch/isotropy"), Caller(subject, SKETCH)
    return attempt(claim, case, caller, "batches", Plan(0, 300), 20, Watcher())


@pytest.mark.parametrize("trial", [1, 2, 7, 250])
@pytest.mark.parametrize(
    ("fault", "status", "message"),
    [
        (nan_in_the_short_column, "refuted", "SA holds NaN or infinity"),
        (lambda SA: SA[:, :1], "error", "SA has shape (4, 1), not (4, 2)"),
        (lambda SA: SA.astype(str), "error", "not an array of numbers"),
        (fail, "error", "broken"),
    ],
)
def test_a_fault_is_laid_to_its_own_trial(fault, status, message, trial):
    result = isotropy_of({SEEDS[trial - 1]: fault})
    assert (result.status, result.trials, result.last_seed) == (status, trial, SEEDS[trial - 1])
    assert message in result.message


def test_a_later_exception_does_not_hide_a_nan():
    result = isotropy_of({SEEDS[4]: nan_in_the_short_column, SEEDS[6]: fail})
    assert (result.status, result.trials) == ("refuted", 5)


def test_each_trial_of_a_subject_that_tidies_gets_its_input_untidy():
    stored = []

    def tidies(A, m, seed):
        stored.append(A.nnz)
        A.sum_duplicates()
        return countsketch(A, m, seed)

    case = Case(A=arrange(np.ones((8, 2)), "coo-duplicates"), m=4)
    claim, caller = SKETCH._claim("sketch/isotropy"), Caller(tidies, SKETCH)
    assert attempt(claim, case, caller, "batches", Plan(0, 50), 20, Watcher()).passed
    assert stored == [32] * 50


def test_a_batch_that_runs_out_of_time_skips_no_seed(monkeypatch):
    clock, used = iter(range(10**6)), []

    def subject(A, m, seed):
        used.append(seed)
        return countsketch(A, m, seed) * 1.3

    monkeypatch.setattr("sketchcheck.judge._trials.time.time", lambda: next(clock))
    plan, claim = Plan(1e9, 2, reach=300, until=20), SKETCH._claim("sketch/frobenius")
    case = Case(A=np.eye(8, 1), m=4)
    result = attempt(claim, case, Caller(subject, SKETCH), "batches", plan, 20, Watcher())
    assert result.status == "refuted"
    assert len(used) > 20
    assert used == SEEDS[: len(used)]


@pytest.mark.parametrize("entries", [1, 700, 5000])
def test_the_evidence_does_not_depend_on_the_batches(entries):
    values = np.random.default_rng(0).normal(0.8, 0.5, (200, entries))
    whole, single = (Tally(MeanEquals(abs, 0, 1), math.log(1e9)) for _ in range(2))
    whole.add(values)
    for row in values:
        single.add(row[None])
    assert whole.refuted
    assert 20 < whole.trials == single.trials < 200
    assert whole.log_evidence == pytest.approx(single.log_evidence)
