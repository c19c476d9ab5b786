"""The oracles against slower, plainer computations."""

import numpy as np
import pytest
from scipy import sparse

from sketchcheck.claims import Vacuous
from sketchcheck.contracts._oracles import affine_distortion, clear_svd
from sketchcheck.contracts.low_rank._oracle import LowRankOracle
from sketchcheck.contracts.sketch._embeddings import unit_residual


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
    assert quick._sparse is not None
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
