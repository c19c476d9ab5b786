"""What counts as declining an input, and what is an error."""

import numpy as np
import pytest
from scipy import sparse

import sketchcheck as sc
from sketchcheck.claims import dense
from sketchcheck.contracts._registry import contract_named
from sketchcheck.judge._caller import Caller
from sketchcheck.judge.calls._domain import membership
from sketchcheck.judge.calls._refusals import Declined, SubjectError

LOW_RANK, LSTSQ = contract_named("low-rank"), contract_named("lstsq")


def raising(condition, error=ValueError):
    def subject(A, k, eps, seed):
        if condition(*A.shape):
            raise error("not this one")
        return np.zeros((A.shape[0], k)), np.zeros((k, A.shape[1]))

    return subject


@pytest.mark.parametrize(
    ("condition", "error", "verdict"),
    [
        (lambda n, d: n > 100, ValueError, Declined),
        (lambda n, d: n > 100, AssertionError, Declined),
        (lambda n, d: n < 200, NotImplementedError, Declined),
        (lambda n, d: n % 2, ValueError, Declined),
        (lambda n, d: n & (n - 1), ValueError, Declined),
        (lambda n, d: n > 100, np.linalg.LinAlgError, SubjectError),
        (lambda n, d: n > 100, IndexError, SubjectError),
        (lambda n, d: 0 < n % (5 * d) < 5, ValueError, SubjectError),
    ],
)
def test_a_limit_on_the_shape_is_declined_and_a_breakdown_or_a_gap_is_not(
    condition, error, verdict
):
    with pytest.raises(verdict):
        Caller(raising(condition, error), LOW_RANK)(np.ones((101, 20)), 5, 0.5, 1)


@pytest.mark.parametrize("domain", ["symmetric", "semidefinite", "diagonal", "condition < 2"])
@pytest.mark.parametrize("dtype", [float, bool])
@pytest.mark.parametrize(("error", "verdict"), [(ValueError, Declined), (IndexError, SubjectError)])
def test_a_shape_may_be_declined_within_a_domain(domain, dtype, error, verdict):
    caller = Caller(raising(lambda n, d: n < 20, error), LOW_RANK, domain)
    with pytest.raises(verdict):
        caller(np.eye(12, dtype=dtype), 5, 0.5, 1)


def test_a_last_batch_that_is_too_short_is_found():
    def in_batches(A, k, eps, seed):
        n, d = A.shape
        if n > 5 * d and 0 < n % (5 * d) < k:
            raise ValueError("a batch has fewer rows than components")
        U, s, Vt = np.linalg.svd(dense(A), full_matrices=False)
        return U[:, :k], s[:k], Vt[:k]

    [outcome] = sc.audit(in_batches, "low-rank", claims="approximation", seed=0).outcomes
    assert outcome.verdict == "error"
    assert "takes most sizes below and above" in outcome.message


def test_the_probe_keeps_a_sparse_matrix_sparse_and_says_what_it_is_running():
    stored, announced = [], []

    def subject(A, k, eps, seed):
        stored.append(A.nnz)
        raise TypeError("dense only")

    caller = Caller(subject, LOW_RANK)
    caller.probe.announce = announced.append
    with pytest.raises(Declined):
        caller(sparse.eye_array(3000, format="csr"), 2, 0.5, 1)
    assert max(stored) == 3000
    assert [case._about for case in announced] == ["harmless values"]


ONES, INDEFINITE = np.ones((3, 3)), np.diag([1.0, -1, 2])


@pytest.mark.parametrize(
    ("domain", "inside", "outside"),
    [
        ("rank == d", (INDEFINITE, ONES[0]), (ONES, ONES[0])),
        ("semidefinite", (ONES, ONES[0]), (INDEFINITE, ONES[0])),
        ("not symmetric", (np.triu(ONES), ONES[0]), (sparse.csr_array(ONES), ONES[0])),
        ("diagonal and condition < 3", (INDEFINITE, ONES[0]), (np.diag([1, 1, 9]), ONES[0])),
        ("nonnegative and norm > 0", (ONES, ONES[0]), (0 * ONES, ONES[0])),
        ("b_dtype == dtype", (ONES, ONES[0]), (ONES, ONES[0].astype(int))),
        ("b_columns == 1 and b.any()", (ONES, ONES[0]), (ONES, ONES)),
    ],
)
def test_a_domain_speaks_of_rank_structure_and_b(domain, inside, outside):
    contains = membership(domain, LSTSQ)
    assert contains(*inside, 0.5, 0)
    assert not contains(*outside, 0.5, 0)


@pytest.mark.parametrize(
    ("domain", "is_inside"),
    [("symmetric and diagonal and norm > 0", True), ("semidefinite", False), ("rank > 0", False)],
)
def test_a_domain_does_not_fill_a_large_sparse_matrix(domain, is_inside):
    A = sparse.eye_array(10**6, format="csr")
    assert membership(domain, LOW_RANK)(A, 5, 0.5, 0) == is_inside


def test_a_claim_is_left_out_if_its_domain_holds_only_tiny_inputs_that_are_declined():
    options = {"claims": ["approximation", "repeatable"], "profile": "quick", "seed": 0}
    report = sc.audit(raising(lambda n, d: d < 4), "low-rank", domain="d < 4", **options)
    assert [outcome.claim for outcome in report.outcomes] == ["low-rank/approximation"]
