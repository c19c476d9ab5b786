"""The broad search, on a problem so cheap that whole runs take a moment."""

import inspect
import sys
from itertools import combinations, product

import numpy as np
import pytest
from scipy import sparse

import sketchcheck as sc
from sketchcheck.breadth._walk import Walk
from sketchcheck.claims import Always, Count, General, Problem, Real, Vacuous, array, dense
from sketchcheck.judge._search import draws

PROBLEM = Problem(
    A=General(
        rows=(1, 20), columns=(1, 9), typical=(9, 4), families=["gaussian", "zero", "counts"]
    ),
    k=Count(1),
    eps=Real(0.5, 0.1, below=1),
    answer=array(),
)


@PROBLEM.claim("exact")
def exact(case, subject):
    """It gives the norm."""
    if not (size := np.linalg.norm(dense(case.A))):
        raise Vacuous("the matrix is zero")
    return Always(lambda seed: abs(subject(*case, seed) / size - 1), 1e-9)


NORM = PROBLEM.contract("norm", cost=lambda A, *_: 50 + 20 * A.size**0.9)
BLOCK = 1237
needs_tracing = pytest.mark.skipif(bool(sys.gettrace()), reason="another tool is tracing")


def norm(A, k, eps, seed):
    return np.linalg.norm(dense(A))


def outcome_of(subject, **options):
    return sc.audit(subject, NORM, claims="exact", seed=0, **options).outcomes[0]


def walked(is_judged):
    inputs = PROBLEM._inputs
    walk, rows = Walk(inputs, {}, draws(inputs.draws(), 0, 50), lambda _: 0, 0), []
    for choices in walk.every_pair():
        walk.record(choices, was_judged=is_judged(choices))
        rows += [choices] * is_judged(choices)
    return rows


@pytest.mark.parametrize("declined", [(), ("csr", "csc", "coo")])
def test_every_pair_meets_in_an_input_that_was_judged(declined):
    rows = walked(lambda choices: choices["A.layout"] not in declined)
    dimensions = {d: set(values) - {*declined} for d, values in PROBLEM._inputs.dimensions.items()}
    for first, second in combinations(dimensions, 2):
        unmet = set(product(dimensions[first], dimensions[second]))
        unmet -= {(row[first], row[second]) for row in rows}
        # A symmetric matrix is square, and so cannot have more rows than there may be columns.
        assert all(n > 9 and kind in ("symmetric", "semidefinite") for n, kind in unmet)


def test_a_fault_in_one_pair_of_values_is_found_and_named():
    def subject(A, k, eps, seed):
        return norm(A, k, eps, seed) * (1 + (A.dtype == np.int16 and k == 33))

    outcome = outcome_of(subject)
    assert outcome.verdict == "refuted"
    assert "fails as int16, passes as float64" in outcome.trigger
    assert "only at k = 33" in outcome.trigger
    assert "shape" in outcome.trigger.partition("; any ")[2]
    assert outcome.accepting.when == "dtype == 'int16'"


def test_the_laws_apply_to_a_vacuous_case():
    outcome = outcome_of(lambda A, k, eps, seed: norm(A, k, eps, seed) or np.nan)
    assert (outcome.verdict, outcome.message) == ("refuted", "the answer holds NaN or infinity")
    assert not dense(outcome.counterexample.case.A).any()


def by_a_global(A, k, eps, seed):
    return norm(A, k, eps, seed) * (1 + (A.shape[0] % BLOCK == 0))


def by_a_default(A, k, eps, seed, most=70):
    return norm(A, k, eps, seed) * (1 + (k > most))


def by_a_scale(A, k, eps, seed):
    size = norm(A, k, eps, seed)
    return size * (1 + (1e-12 < size < 1e-9))


def by_a_tolerance(A, k, eps, seed):
    return norm(A, k, eps, seed) * (1 + (eps < 0.04))


def behind_two_conditions(A, k, eps, seed):
    if A.shape[1] == 77:  # noqa: SIM102  (each reaches a new line)
        if sparse.issparse(A):
            return 0
    return norm(A, k, eps, seed)


@needs_tracing
@pytest.mark.parametrize(
    "subject", [by_a_global, by_a_default, by_a_scale, by_a_tolerance, behind_two_conditions]
)
def test_the_constants_in_the_subject_steer_the_search(subject):
    assert outcome_of(subject).verdict == "refuted"


@needs_tracing
def test_the_lines_that_never_ran_are_listed():
    def subject(A, k, eps, seed):
        if k < 0:
            return "never"
        return norm(A, k, eps, seed)

    outcome, first = outcome_of(subject, profile="quick"), inspect.getsourcelines(subject)[1]
    [lines] = outcome.lines
    assert (outcome.verdict, lines.file, lines.missed) == ("holds", __file__, [first + 2])
    assert {first + 1, first + 3} <= set(lines.ran)
    assert sys.gettrace() is None


def test_coverage_names_shapes_that_ran():
    shapes = set()
    covered = outcome_of(
        lambda A, *rest: shapes.add(A.shape) or norm(A, *rest), profile="quick"
    ).covered
    assert {tuple(shape) for shape in covered.largest} <= shapes
    assert covered.largest[0][0] == covered.rows[1]
