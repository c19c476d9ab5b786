"""``low_rank(protocol="sparse")`` in process."""

import numpy as np
import pytest
from scipy import sparse

import sketchcheck as sc
from sketchcheck.contracts._low_rank_oracle import LowRankOracle
from sketchcheck.contracts.protocol._sampled import documented_words, independent_rows
from sketchcheck.distributed import kmeans, low_rank
from sketchcheck.strategies._partitions import Split, parts_of


def run(parts, k=3, eps=0.5, rng=0):
    return low_rank(parts, k, eps, protocol="sparse", rng=rng)


def residual(A, W):
    return np.linalg.norm(A - A @ W @ W.conj().T)


def test_the_basis_lies_in_the_rows_named(spiked):
    found = run(np.split(spiked, 3))
    assert len(set(found.rows)) == found.sizes["t"] < spiked.shape[1]
    combination = np.linalg.lstsq(spiked[found.rows].T, found.basis)[0]
    np.testing.assert_allclose(spiked[found.rows].T @ combination, found.basis, atol=1e-12)
    np.testing.assert_allclose(np.vstack(found.factors), spiked @ found.basis, atol=1e-12)
    assert low_rank([spiked], 3, rng=0).rows is None


@pytest.mark.parametrize("form", [np.asfortranarray, sparse.csc_array, sparse.coo_matrix])
def test_neither_split_nor_storage_changes_the_answer(spiked, form):
    whole, split = run([spiked]), run([form(part) for part in np.split(spiked, [0, 1, 100, 240])])
    np.testing.assert_array_equal(np.sort(split.rows), np.sort(whole.rows))
    np.testing.assert_allclose(abs(split.basis.T @ whole.basis), np.eye(3), atol=1e-9)


@pytest.mark.parametrize("rank", [0, 1, 2])
def test_a_rank_below_k_is_kept_whole(spiked, rank):
    A = np.tile(np.vstack([spiked[:rank], np.zeros(90)]), (40, 1))
    found = run([A[:0], *np.split(A, 2)], k=4)
    assert len(found.rows) == rank
    np.testing.assert_allclose(found.basis.T @ found.basis, np.eye(4), atol=1e-14)
    np.testing.assert_allclose(np.vstack(found.factors) @ found.basis.T, A, atol=1e-12)


@pytest.mark.parametrize("scale", [1e-250, 1e250])
def test_the_scale_does_not_matter_beside_an_empty_server(spiked, scale):
    plain, scaled = (run([spiked[:0], spiked * factor]) for factor in (1, scale))
    # Their order is that of pivots among rows of length 1, a tie that rounding breaks.
    assert sorted(scaled.rows) == sorted(plain.rows)
    assert residual(spiked, scaled.basis) == pytest.approx(residual(spiked, plain.basis))


def test_rows_whose_squares_underflow_do_no_harm(spiked):
    A = spiked[:16] * np.logspace(-28, -200, 16)[:, None]
    assert residual(A, run([A]).basis) <= 1e-13 * np.linalg.norm(A)


def test_real_and_complex_parts_mix(spiked):
    parts = [spiked[:100].astype(np.float32), 1j * spiked[100:]]
    found, A = run(parts), np.vstack(parts)
    np.testing.assert_allclose(np.vstack(found.factors), A @ found.basis, atol=1e-11)
    assert residual(A, found.basis) <= 1.5 * LowRankOracle(A, 3).optimum


def test_the_callers_repeated_entries_are_added_and_left_alone():
    A = sparse.csr_array(([1.0, 2, 0, 4], [1, 1, 0, 2], [0, 3, 4]), (2, 3))
    np.testing.assert_allclose(abs(run([A], k=2).factors[0]), [[0, 3], [4, 0]], atol=1e-14)
    assert (A.data.tolist(), A.indices.tolist()) == ([1, 2, 0, 4], [1, 1, 0, 2])


@pytest.mark.parametrize(("n", "d"), [(200, 10**4), (5000, 10**6)])
def test_words_depend_on_neither_n_nor_d(n, d):
    found = run(parts_of(independent_rows(n, d, 20, 0), "rows", Split("even", 2)))
    expected = documented_words([100, 100], 41, 0, 3, 0.5, 0.1)
    assert [each[1:] for each in found.traffic[:-1]] == expected
    assert found.traffic[-1].down == 2 * (8 + found.sizes["t"] * (41 + 3))


def test_classic3_takes_fewer_words_than_fss(shared):
    A = sc.load(shared / "matrices" / "classic3.mtx.gz")
    found = run(parts_of(A, "rows", Split("even", 8)), 10, 0.08)
    assert LowRankOracle(A, 10).excess(A @ found.basis, found.basis.T, 0.08) <= 0.08
    assert found.words < 8 * (23 + (2 * 10 + 125) * A.shape[1])


def test_kmeans_runs_on_it():
    A = np.tile(np.eye(3, 50), (30, 1))
    labels = kmeans(np.split(A, 2), 3, protocol="sparse", rng=0).labels
    assert len(set(labels)) == 3
    np.testing.assert_array_equal(labels, np.tile(labels[:3], 30))


def test_a_sum_is_refused(spiked):
    with pytest.raises(sc.InputError, match='sparse needs partition="rows"'):
        low_rank([spiked, spiked], 3, protocol="sparse", partition="sum")
