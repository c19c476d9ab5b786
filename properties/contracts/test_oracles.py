"""The oracles against slower, plainer computations."""

from itertools import product

import numpy as np
import pytest
from scipy import sparse

from sketchcheck.claims import Case, Vacuous, dense
from sketchcheck.contracts._inputs import (
    affordable_columns,
    columns_of_clear_rank,
    some_columns,
)
from sketchcheck.contracts._low_rank_oracle import LowRankOracle
from sketchcheck.contracts._oracles import (
    affine_distortion,
    clear_svd,
    frobenius_norm,
    range_basis,
    thin_svd,
    unit_residual,
)
from sketchcheck.contracts._registry import catalogue
from sketchcheck.strategies import build_matrix
from sketchcheck.strategies._layouts import arrange


@pytest.mark.parametrize("seed", range(5))
def test_the_affine_supremum_is_that_of_the_full_quadratic_form(seed):
    rng = np.random.default_rng(seed)
    U = np.linalg.qr(rng.standard_normal((40, 3))).Q
    R = unit_residual(U, rng.standard_normal((40, 4)))
    S = rng.standard_normal((15, 40)) / np.sqrt(15)
    SU, SR = S @ U, S @ R
    coupling = (SU.T @ SR).T.reshape(-1, 1)
    form = np.block([[np.kron(np.eye(4), SU.T @ SU), coupling], [coupling.T, (SR**2).sum()]])
    assert affine_distortion(SU, SR) == pytest.approx(np.linalg.norm(form - np.eye(13), 2))


def test_the_sparse_low_rank_oracle_agrees_with_the_dense_one():
    A = sparse.random_array((1200, 300), density=0.02, format="csr", rng=0)
    quick, plain = LowRankOracle(A, 4), LowRankOracle(A.toarray(), 4)
    L, R = np.random.default_rng(0).random((1200, 4)) / 9, np.full((4, 300), 0.1)
    assert quick._basis is not None
    assert quick.optimum == pytest.approx(plain.optimum, rel=1e-9)
    assert quick.error(L, R) == pytest.approx(plain.error(L, R), rel=1e-9)


def test_a_case_that_the_zero_answer_passes_is_vacuous():
    oracle = LowRankOracle(np.eye(100), 10)
    oracle.require_informative(0.05)
    with pytest.raises(Vacuous, match="zero answer"):
        oracle.require_informative(0.06)


def test_a_doubtful_rank_is_vacuous():
    assert len(clear_svd(np.diag([1, 1e-8, 0])).s) == 2
    with pytest.raises(Vacuous, match="rank"):
        clear_svd(np.diag([1, 1e-13]))


@pytest.mark.parametrize("A", [[[8e-17, 0], [0, 1.2], [0, 0]], [[2e-16, 1], [-1e-16, 3], [0, 1]]])
def test_a_rank_that_rescaling_a_column_would_raise_is_not_clear(A):
    with pytest.raises(Vacuous, match="units of the columns"):
        clear_svd(np.array(A))


def test_a_tiny_multiple_of_a_column_leaves_the_rank_clear():
    assert len(clear_svd(np.outer([1.0, 2, 3], [1, 1e-17, 0])).s) == 1


@pytest.fixture(params=["csr", "csc"])
def layout(request):
    return request.param


def test_an_untidy_matrix_has_every_blemish_and_the_same_entries(layout):
    A = build_matrix("gaussian", 9, 5)
    stored = arrange(A, f"untidy-{layout}")
    assert not stored.has_sorted_indices
    assert stored.nnz > 2 * A.size
    assert (stored.data == 0).any()
    np.testing.assert_array_equal(stored.toarray(), A)


def test_the_sparse_low_rank_oracle_sums_duplicates(layout):
    A = build_matrix("planted", 700, 300, rank=4, level=0)
    stored = arrange(A, f"untidy-{layout}")
    before = stored.data.copy(), stored.indices.copy()
    oracle, spectrum = LowRankOracle(stored, 4), np.linalg.svd(A, compute_uv=False)
    assert oracle._basis is not None
    assert oracle.optimum == pytest.approx(np.linalg.norm(spectrum[4:]), rel=1e-9)
    assert oracle.singular_values == pytest.approx(spectrum[:5], rel=1e-9)
    assert oracle.error(A[:, :4], A[:4]) == pytest.approx(np.linalg.norm(A - A[:, :4] @ A[:4]))
    assert all(map(np.array_equal, before, (stored.data, stored.indices), strict=True))


def test_duplicates_of_true_are_true():
    assert frobenius_norm(sparse.csr_array(([True, True], [0, 0], [0, 2]), (1, 1))) == 1


def test_the_other_oracles_agree_on_untidy_input(layout):
    A = build_matrix("heavy-rows", 40, 20, rank=3, level=0)
    stored = arrange(A, f"untidy-{layout}")
    np.testing.assert_allclose(clear_svd(stored).scores, clear_svd(A).scores)
    np.testing.assert_allclose(abs(range_basis(stored)), abs(range_basis(A)))
    np.testing.assert_array_equal(dense(some_columns(stored, 5)[1]), some_columns(A, 5)[1])


class Plain:
    """A dense subject for each contract, whose answer depends on the entries alone."""

    def __init__(self, contract):
        self.contract = contract

    def require_unchanged_input(self):
        pass

    def __call__(self, A, *rest):
        A, rng = dense(A), np.random.default_rng(rest[-1])
        match self.contract:
            case "sketch" | "countsketch":
                return rng.standard_normal((rest[0], len(A))) @ A / np.sqrt(rest[0])
            case "jl":
                return A @ rng.standard_normal((A.shape[1], 9)) / 3
            case "low-rank":
                return A[:, : rest[0]], A[: rest[0]]
            case "lstsq" | "precise-lstsq":
                return A.T @ rest[0]
        return (A**2).sum(axis=1)


CONTRACTS = "sketch", "countsketch", "jl", "low-rank", "lstsq", "precise-lstsq", "leverage"


def test_every_claim_measures_the_same_on_untidy_input(layout):
    A, measured = build_matrix("planted", 200, 24, rank=2, level=0), set()
    for name, claim in catalogue().items():
        if claim.contract not in CONTRACTS or name == "sketch/laws":
            continue
        for pair in zip(*map(claim._from_matrix, (arrange(A, f"untidy-{layout}"), A)), strict=True):
            found, wanted = (claim._state(case, Plain(claim.contract)).sample(1) for case in pair)
            np.testing.assert_allclose(found, wanted, rtol=1e-6, atol=1e-9, err_msg=name)
            measured.add(claim.contract)
    assert measured == set(CONTRACTS)


def test_the_short_cuts_through_the_gram_matrix_agree_with_the_svd():
    A = build_matrix("planted", 1500, 200, rank=3, level=2)
    spectrum, optimum = np.linalg.svd(A, compute_uv=False), LowRankOracle(A, 3).optimum
    assert 0 <= optimum / np.linalg.norm(spectrum[3:]) - 1 < 1e-5
    A = build_matrix("gaussian", 1500, 100, dtype="complex128")
    U, s, Vh = thin_svd(A)
    np.testing.assert_allclose(U * s @ Vh, A, atol=1e-12)
    np.testing.assert_allclose(U.conj().T @ U, np.eye(100), atol=1e-13)
    np.testing.assert_allclose(s, np.linalg.svd(A, compute_uv=False), rtol=1e-13)


def test_a_users_matrix_is_whole_as_far_as_the_oracle_can_afford():
    def kept(n, d):
        return affordable_columns(sparse.eye_array(n, d, format="csr"))[1].shape[1]

    assert [kept(100_000, 600), kept(100, 50_000)] == [600, 50_000]
    assert [kept(5000, 5000), kept(2_000_000, 100)] == [2000, 32]


def test_only_columns_that_leave_the_rank_in_doubt_are_left_out():
    A = build_matrix("repeated-columns", 50, 20)
    assert columns_of_clear_rank(A)[1].shape == A.shape
    A[:, -1] += 1e-12 * build_matrix("gaussian", 50, 1, seed=1)[:, 0]
    which, columns = columns_of_clear_rank(A)
    assert which == "18 clearly independent of the 20 columns"
    assert len(clear_svd(columns).s) == 18


def test_the_second_moment_of_a_countsketch_is_exact_for_complex_input():
    A, B = (build_matrix("gaussian", 3, d, dtype="complex128", seed=d) for d in (2, 3))
    columns = [sign * row for row in np.eye(2) for sign in (1, -1)]
    sketches = [np.column_stack(chosen) for chosen in product(columns, repeat=3)]
    claim = catalogue()["countsketch/second-moment"]
    statement = claim._state(Case(A=A, B=B, m=2), lambda X, m, seed: sketches[seed] @ X)
    assert np.mean([*map(statement.sample, range(64))]) == pytest.approx(statement.bound)
