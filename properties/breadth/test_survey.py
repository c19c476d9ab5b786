"""The survey and the derived claims find faults that no constant in the subject points to."""

import numpy as np

import sketchcheck as sc
from sketchcheck.claims import Always, Count, General, Problem, RightHandSide, array, dense

PROBLEM = Problem(
    A=General(rows=(1, 20), columns=(1, 9), typical=(9, 4), families=["gaussian", "offset"]),
    b=RightHandSide("A"),
    k=Count(1, at_most="min(n, d)", values=(2, 3)),
    answer=array(),
)


def total(A, b, k, seed=None):
    return k + np.std(dense(A)) / (abs(dense(A)).max() or 1) + np.tanh(abs(dense(b)).max())


@PROBLEM.measure("error")
def error(answer, A, b, k):
    return abs(answer - total(A, b, k))


@PROBLEM.claim("exact")
def exact(case, error):
    """It gives the total."""
    return Always(error, 1e-6)


TOTAL = PROBLEM.contract("total", cost=lambda A, *_: 500 + A.size / 10)


def surveyed():
    return TOTAL.claims[0]._survey()


def test_a_count_goes_past_what_a_byte_holds_and_the_sides_grow_with_it():
    largest = max(surveyed(), key=lambda case: case.k)
    assert largest.k > np.iinfo(np.uint8).max
    assert min(largest.A.shape) >= 2 * largest.k


def test_every_family_comes_at_thousands_of_rows():
    assert {case._about for case in surveyed() if case.A.shape[0] > 1000} == {"gaussian", "offset"}


def test_a_cache_by_the_identity_of_a_second_operand_is_found():
    last = {}

    def subject(A, b, k, seed):
        if last.get("array") is not b:
            last.update(array=b, values=b.copy())
        return total(A, last["values"], k)

    options = {"claims": "repeatable", "profile": "quick", "seed": 0}
    [outcome] = sc.audit(subject, TOTAL, **options).outcomes
    assert outcome.verdict == "refuted"
    assert "the arrays held other values before" in outcome.worst.measurement.quantity
    assert sc.audit(total, TOTAL, **options).verdict == "holds"
