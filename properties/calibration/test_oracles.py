"""Every route of the oracles against the definition."""

import numpy as np
import pytest
from scipy import linalg, sparse

from sketchcheck import InputError
from sketchcheck.calibration._oracles import EmbeddingOracle, SketchedLowRankOracle, normalised
from sketchcheck.calibration._study import _rotated_to_few_rows

K = 3


def with_tail(tail, shape, unit):
    rng = np.random.default_rng(0)
    real, imaginary = rng.standard_normal((2, *shape))
    U, s, Vh = np.linalg.svd(real + unit * imaginary, full_matrices=False)
    s[K:] *= tail
    return U * s @ Vh


def excess_by_definition(A, SA):
    V = linalg.orth(SA.conj().T)
    U, s, Zh = linalg.svd(A @ V, full_matrices=False)
    best_within = U[:, :K] * s[:K] @ Zh[:K] @ V.conj().T
    return linalg.norm(A - best_within) / linalg.norm(linalg.svdvals(A)[K:]) - 1


@pytest.mark.parametrize("tail", [0.5, 1e-3, 1e-7])
@pytest.mark.parametrize("shape", [(50, 20), (20, 50)])
@pytest.mark.parametrize("unit", [0, 1j])
@pytest.mark.parametrize("layout", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("cheap_svd_work", [0, 1e9])
def test_low_rank_error(monkeypatch, tail, shape, unit, layout, cheap_svd_work):
    for name in "_SPARSE_SVD_WORK", "_DENSE_SVD_WORK":
        monkeypatch.setattr(f"sketchcheck.contracts._low_rank_oracle.{name}", cheap_svd_work)
    A = with_tail(tail, shape, unit)
    oracle = SketchedLowRankOracle(layout(A), K)
    S = np.random.default_rng(1).standard_normal((25, shape[0]))
    for rows in [0, 1], range(8), [0, 1, 2, 3, 3, 0], range(25):
        SA = S[list(rows)] @ A
        assert oracle.error(SA) == pytest.approx(excess_by_definition(A, SA), rel=1e-5, abs=1e-6)
    assert oracle.error(np.zeros((4, shape[1]))) == pytest.approx(oracle.error_of_zero)


def test_a_matrix_of_rank_k_must_be_recovered():
    A = with_tail(0, (50, 20), 0)
    oracle = SketchedLowRankOracle(A, K)
    assert oracle.error(A[:K]) == 0
    assert oracle.error(A[: K - 1]) > 1e6


@pytest.mark.parametrize("unit", [0, 1j])
def test_embedding_error_is_the_worst_stretch_of_the_range(unit):
    A = with_tail(1, (60, 4), unit)
    S = np.random.default_rng(1).standard_normal((30, 60)) / 30**0.5
    stretches = linalg.eigvalsh((S @ A).conj().T @ (S @ A), A.conj().T @ A)
    redundant = np.column_stack([A * [1, 1e-30, 1e30, 1], 0 * A[:, 0], A[:, 0] - A[:, 3]])
    oracle = EmbeddingOracle(redundant)
    assert oracle.smallest == 4
    assert oracle.error(S @ oracle.operand) == pytest.approx(abs(stretches - 1).max())


@pytest.mark.parametrize("unit", [0, 1j])
def test_the_short_basis_is_a_real_rotation_of_the_long_one(unit):
    U = linalg.orth(with_tail(1, (60, 4), unit))
    long, short = (np.hstack([B.real, B.imag]) for B in (U, _rotated_to_few_rows(U)))
    assert len(short) <= 8
    np.testing.assert_allclose(short.T @ short, long.T @ long, atol=1e-12)


@pytest.mark.parametrize("scale", [2.0**-1060, 2.0**1020])
@pytest.mark.parametrize("layout", [np.asfortranarray, sparse.csr_array])
def test_extreme_scales_are_removed_from_a_copy(scale, layout):
    A = layout(np.array([[1, 2j], [0, -3]]) * scale)
    assert sparse.csr_array(normalised(A)).toarray().tolist() == [[0.25, 0.5j], [0, -0.75]]
    assert A[0, 0] == scale


def test_costly_matrices_are_refused():
    A = sparse.eye_array(100_000, format="csr")
    with pytest.raises(InputError, match=r"100,000 × 100,000 is beyond .* --rank"):
        EmbeddingOracle(A)
    with pytest.raises(InputError, match=r"rank 500 .* beyond"):
        SketchedLowRankOracle(A, 500)
