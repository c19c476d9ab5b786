"""`holds` needs evidence: over the plain domain, on the user's matrices, and on unspoilt input."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import sparse

import sketchcheck as sc
from sketchcheck.claims import Case, Contract, FailsAtMost, MeanEquals, Vacuous, claim


def case_of(n, d):
    return Case(A=np.ones((n, d)))


def from_matrix(A):
    if A.shape[0] == 13:
        raise Vacuous("unlucky")
    return [Case(A=A)]


def on_large_inputs(made):
    return replace(made, _survey=lambda: (case_of(n, d) for n, d in [(5000, 2), (700, 600)]))


@on_large_inputs
@claim(
    "total/close",
    contract="total",
    cases=st.builds(case_of, st.integers(30, 60), st.integers(1, 9)),
    hard=lambda: [case_of(2, 3), case_of(40, 1), case_of(40, 5)],
    from_matrix=from_matrix,
    effort=2,
)
def close(case, total):
    exact = case.A.copy().sum()  # SciPy would sum the duplicates in place.
    return FailsAtMost(lambda seed: abs(total(case.A, seed) / exact - 1), 0.5, 0.1)


@claim("total/tiny", contract="total", cases=st.just(case_of(3, 3)), effort=0.1)
def tiny(case, total):
    return MeanEquals(lambda seed: total(case.A, seed), case.A.sum(), 1)


TOTAL = Contract(
    "total",
    [close, tiny],
    signature="f(A, seed) -> sum",
    cost=lambda A, seed: 500 + A.size,
    may_decline=lambda A, seed: A.shape[0] < 4,
)


def sound(A, seed):
    return A.sum() * (0.95 + 0.1 * (seed % 1000) / 999)


def refusing(condition, error=ValueError):
    def subject(A, seed):
        if condition(*A.shape):
            raise error("no such shape")
        return sound(A, seed)

    return subject


def audit(subject, **options):
    return sc.audit(subject, TOTAL, **{"profile": "quick"} | options)


@pytest.mark.parametrize(
    "condition", [lambda n, d: d > 1, lambda n, d: d > 64, lambda n, d: n > 1000]
)
def test_declining_much_is_inconclusive_with_the_exception_quoted(condition):
    outcome = audit(refusing(condition))["total/close"]
    assert outcome.verdict == "inconclusive"
    assert "ValueError: no such shape" in outcome.message


def test_marginal_shapes_and_sizes_beyond_the_memory_may_be_declined():
    assert audit(refusing(lambda n, d: n < 4), claims="close")
    assert audit(refusing(lambda n, d: n > 1000, MemoryError))


@pytest.mark.parametrize("domain", ["d == 1", "A.shape[1] < 2", lambda A: A.shape[1] == 1])
def test_it_holds_on_a_stated_domain_and_is_called_nowhere_else(domain):
    report = audit(refusing(lambda n, d: d > 1, KeyError), domain=domain)
    assert report
    assert report["total/close"].covered.columns == [1, 1]
    assert [outcome.claim for outcome in report.outcomes] == ["total/close"]
    assert "outside your domain: total/tiny" in str(report)


def test_a_domain_does_not_hide_a_fault_inside_it():
    assert audit(lambda A, seed: 0, domain="d == 1").verdict == "refuted"


def test_an_empty_domain_is_inconclusive():
    assert audit(sound, domain="n < 0").verdict == "inconclusive"


@pytest.mark.parametrize(
    ("domain", "named"), [("rows > 3", "'rows'"), ("n >", "not an expression"), ("n / 0", "Zero")]
)
def test_a_bad_domain_is_named(domain, named):
    with pytest.raises(sc.InputError, match=named):
        audit(sound, domain=domain)


def test_a_users_matrix_gets_the_trials_that_bound_its_rate():
    outcome = audit(sound, matrices=[np.ones((3000, 40))])["total/close"]
    assert outcome.verdict == "holds"
    assert outcome.supplied[0].measurement.rate_upper_bound < 0.1


def dense_only(A, seed):
    if sparse.issparse(A):
        raise TypeError("dense only")
    return sound(A, seed)


@pytest.mark.parametrize(
    ("A", "options", "why"),
    [
        (sparse.csr_array(np.ones((9, 2))), {}, "TypeError: dense only"),
        (np.ones((13, 2)), {}, "unlucky"),
        (np.ones((9, 2)), {"domain": "n > 20"}, "outside the domain"),
        (np.ones((9, 2)), {"claims": "tiny"}, "takes no matrix"),
    ],
)
def test_learning_nothing_about_a_users_matrix_is_inconclusive(A, options, why):
    report = audit(dense_only, matrices={"mine": A}, **options)
    assert report.verdict == "inconclusive"
    assert "nothing was learned about mine" in str(report)
    assert why in str(report)


@pytest.mark.parametrize(
    "when", [lambda A, seed: A.size > 1e5, lambda A, seed: seed % 40 == 0], ids=["large", "rarely"]
)
def test_writing_to_the_input_refutes_under_any_claim(when):
    def scribbles(A, seed):
        answer = sound(A, seed)
        A[-1, -1] += when(A, seed)
        return answer

    outcome = audit(scribbles, claims="close")["total/close"]
    assert outcome.verdict == "refuted"
    assert "changed its argument 1" in outcome.message
    assert sc.replay(outcome.counterexample, scribbles, contract=TOTAL).verdict == "refuted"


def test_tidying_a_sparse_input_is_no_change_and_each_call_gets_it_untidy():
    stored = []

    def tidies(A, seed):
        stored.append(A.nnz)
        A.sum_duplicates()
        return sound(A, seed)

    twice = sparse.coo_array(([1.0, 2.0], ([0, 0], [1, 1])), shape=(5, 5))

    @claim("total/twice", contract="total", cases=st.just(Case(A=twice)))
    def on_duplicates(case, total):
        return close(case, total)

    assert audit(tidies, claims=on_duplicates)
    assert set(stored) == {2}


def test_an_inexact_answer_that_never_varies_gets_a_warning():
    report = audit(lambda A, seed: sound(A, 42), claims="close")
    assert report
    assert "never varies" in report["total/close"].warnings[0]
    assert "warning:" in str(report)


@pytest.mark.parametrize("subject", [sound, lambda A, seed: A.sum()])
def test_a_random_or_an_exact_answer_gets_none(subject):
    assert audit(subject)["total/close"].warnings == []


def test_the_report_states_what_was_covered():
    covered = audit(sound)["total/close"].covered
    assert (covered.rows, covered.columns) == ([2, 5000], [1, 600])
    assert (covered.dtypes, covered.layouts) == (["float64"], ["c"])


def test_a_refuted_case_was_covered_too():
    [outcome] = audit(lambda A, seed: 2 * A.sum() + 1, claims="close").outcomes
    assert (outcome.verdict, outcome.covered.dtypes) == ("refuted", ["float64"])


def test_a_fault_in_one_of_our_claims_is_not_the_subjects(monkeypatch):
    monkeypatch.setattr("sketchcheck.judge._trials.Tally", None)
    report = sc.audit("CountSketch", claims="frobenius", profile="quick")
    assert report.verdict == "inconclusive"
    assert "a fault in sketchcheck" in report.outcomes[0].message
