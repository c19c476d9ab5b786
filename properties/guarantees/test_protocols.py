"""Contracts `rows-protocol`, `sum-protocol` and `sparse-protocol`: however A is spread,
‖A − AWWᵀ‖_F ≤ (1 + ε)‖A − A_k‖_F with probability 1 − δ."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import norm

from sketchcheck.claims import FailsAtMost
from sketchcheck.distributed import low_rank
from sketchcheck.strategies import matrices
from sketchcheck.strategies._partitions import parts_of, splits


def near_optimal(basis, A, k, eps, delta=0.1):
    optimum = norm(np.linalg.svd(A, compute_uv=False)[k:])

    def error(seed):
        W = basis(seed)
        assert W.shape[1] == k
        return norm(A - A @ W @ W.T)

    return FailsAtMost(error, (1 + eps) * optimum + 1e-9 * norm(A), delta)


@pytest.mark.parametrize(
    ("protocol", "partition"), [("fss", "rows"), ("kvw", "sum"), ("bwz", "sum"), ("sparse", "rows")]
)
@settings(max_examples=5)
@given(
    A=matrices(rows=(90, 130), columns=(70, 100)),
    k=st.integers(1, 3),
    eps=st.floats(0.4, 0.9),
    data=st.data(),
)
def test_the_error_is_near_that_of_the_truncated_svd(stands, protocol, partition, A, k, eps, data):
    parts = parts_of(A, partition, data.draw(splits(partition, most_servers=3)))

    def basis(seed):
        return low_rank(parts, k, eps, protocol=protocol, partition=partition, rng=seed).basis

    assert stands(near_optimal(basis, A, k, eps), trials=16)


def test_a_uniform_sample_of_rows_breaks_it(stands):
    A = np.diag([1.0] * 999 + [100.0])[:, -50:]

    def basis(seed):
        return np.linalg.svd(np.random.default_rng(seed).choice(A, 20))[2][:1].T

    assert not stands(near_optimal(basis, A, 1, 0.5), trials=16)
