"""The search, confirm and shrink loop, through `sketchcheck.audit`."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import sparse

import sketchcheck as sc
from sketchcheck.claims import Always, Case, FailsAtMost, Vacuous, claim
from sketchcheck.strategies import matrices


def rademacher(A, m, seed):
    return np.random.default_rng(seed).choice([-1, 1], (m, A.shape[0])) / np.sqrt(m) @ A


def outcome_of(subject, claim="sketch/jl-moment", **options):
    report = sc.audit(subject, "sketch", claims=claim, **{"profile": "quick", "seed": 0} | options)
    return report.outcomes[0]


def test_a_seed_repeats_the_run_and_another_does_not():
    first, again, other = (replace(outcome_of(rademacher, seed=s), seconds=0) for s in (1, 1, 2))
    assert first == again
    assert first != other


def test_leaving_claims_out_changes_no_outcome():
    both = sc.audit(rademacher, "sketch", claims=["jl-moment", "laws"], profile="quick", seed=0)
    assert both["sketch/jl-moment"].worst == outcome_of(rademacher).worst


def test_a_confirmation_uses_seeds_that_the_search_never_saw():
    seeds = []

    @claim("coin", contract="own", cases=st.just(Case(n=1)))
    def coin(case, subject):
        return FailsAtMost(subject, 0.5, 0.1)

    report = sc.audit(lambda seed: seeds.append(seed) or 1, claims=coin, seed=0)
    stored = report["coin"].counterexample
    assert len(set(seeds)) == len(seeds) > stored.trials


def test_a_drawn_failure_is_found_and_shrunk():
    @claim("short", contract="own", cases=matrices().map(lambda A: Case(A=A)))
    def short(case, subject):
        return Always(lambda seed: subject(case.A), 0)

    outcome = sc.audit(lambda A: len(A) >= 40, claims=short, seed=0)["short"]
    assert outcome.verdict == "refuted"
    assert 40 <= outcome.counterexample.case.A.size <= 53


def test_a_counterexample_refutes_again_and_clears_the_fixed_subject():
    stored = outcome_of(lambda A, m, seed: 2 * rademacher(A, m, seed)).counterexample
    again = sc.replay(stored, lambda A, m, seed: 2 * rademacher(A, m, seed)).outcomes[0]
    assert (again.verdict, again.trials) == ("refuted", stored.trials)
    assert sc.replay(stored, rademacher).verdict == "holds"


@pytest.mark.parametrize("poison", [np.nan, np.inf])
@pytest.mark.parametrize("name", ["laws", "isotropy", "subspace-embedding-probability"])
def test_a_nan_refutes(name, poison):
    outcome = outcome_of(lambda A, m, seed: np.full((m, A.shape[1]), poison), name)
    assert (outcome.verdict, outcome.message) == ("refuted", "SA holds NaN or infinity")


def test_a_kind_of_input_may_be_declined():
    def dense_only(A, m, seed):
        if sparse.issparse(A):
            raise TypeError("dense only")
        return rademacher(A, m, seed)

    outcome = outcome_of(dense_only, "laws")
    assert outcome.verdict == "holds"
    assert outcome.declined["sparse input"] > 0


def test_a_subject_that_declines_everything_is_inconclusive():
    def refuses(A, m, seed):
        raise ValueError("not this shape")

    outcome = outcome_of(refuses)
    assert outcome.verdict == "inconclusive"
    assert "not this shape" in outcome.message


def test_a_value_error_on_some_seeds_is_no_refusal():
    def unlucky(A, m, seed):
        if seed % 5 == 1:
            raise ValueError("unlucky")
        return rademacher(A, m, seed)

    outcome = outcome_of(unlucky)
    assert outcome.verdict == "error"
    assert outcome.counterexample.last_seed % 5 == 1


def test_vacuous_cases_are_counted_apart():
    @claim("empty", contract="own", cases=st.builds(Case, n=st.integers(1, 3)))
    def empty(case, subject):
        raise Vacuous("nothing to prove")

    outcome = sc.audit(abs, claims=empty, seed=0)["empty"]
    assert (outcome.verdict, outcome.cases) == ("inconclusive", 0)
    assert outcome.vacuous == {"nothing to prove": 3}


def test_a_users_matrix_is_measured_and_can_refute():
    mine = np.full((77, 2), 0.123)

    def wrong_on_mine(A, m, seed):
        return rademacher(A, m, seed) * (3 if A.shape[0] == 77 else 1)

    [found] = outcome_of(rademacher, matrices={"mine": mine}).supplied
    assert found.case.startswith("mine")
    assert found.measurement.trials > 1
    assert outcome_of(wrong_on_mine, matrices=[mine]).verdict == "refuted"


def test_the_subjects_own_delta_is_the_one_tested():
    def wrong_half_the_time(A, eps, seed):
        A = A.toarray() if sparse.issparse(A) else A
        U, s, _ = np.linalg.svd(A.astype(complex), full_matrices=False)
        return (abs(U[:, s > 1e-12 * s[0]]) ** 2).sum(axis=1) * (seed % 2)

    verdicts = [
        sc.audit(wrong_half_the_time, "leverage", delta=delta, profile="quick", seed=0).verdict
        for delta in (None, 0.5)
    ]
    assert verdicts == ["refuted", "holds"]


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"contract": "svd"}, "'svd'"),
        ({"eps": 1.5}, "1.5"),
        ({"delta": 0}, "delta"),
        ({"profile": "slow"}, "'slow'"),
        ({"seed": -1}, "-1"),
        ({"claims": "nothing*"}, "nothing"),
        ({"matrices": [np.array([[np.nan]])]}, "NaN"),
        ({"matrices": [np.ones(3)]}, r"\(3,\)"),
    ],
)
def test_bad_arguments_are_named(options, named):
    with pytest.raises(sc.InputError, match=named):
        sc.audit(rademacher, **{"contract": "sketch"} | options)
