"""Contracts `rows-protocol`, `sum-protocol` and `sparse-protocol`: however A is spread,
‖A − AWWᵀ‖_F ≤ (1 + ε)‖A − A_k‖_F with probability 1 − δ."""

from functools import partial

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.linalg import norm

from sketchcheck.claims import FailsAtMost
from sketchcheck.distributed import low_rank
from sketchcheck.strategies import matrices

DELTA = 0.2
# A few rows carry the first two. On most other families the zero answer meets the bound.
DECAYING = ["spiked-diagonal", "heavy-rows", "spiked", "steep", "slow"]


@st.composite
def problems(draw, partition):
    A = draw(matrices(rows=(90, 130), columns=(70, 100), families=DECAYING))
    if partition == "rows":
        parts = np.split(A, sorted(draw(st.lists(st.integers(0, len(A)), min_size=1, max_size=2))))
    else:  # No share is like A, and two of them cancel.
        other = draw(matrices(rows=A.shape[0], columns=A.shape[1]))
        other = other * norm(A) / (norm(other) or 1)
        parts = [np.triu(A) + other, np.tril(A, -1), -other]
    return A, parts, draw(st.integers(1, 3)), draw(st.floats(0.3, 0.6))


def near_optimal(basis, A, parts, k, eps):
    bound = (1 + eps) * norm(np.linalg.svd(A, compute_uv=False)[k:]) + 1e-9 * norm(A)
    assume(bound < 0.9 * norm(A))  # Else the zero answer meets it, or nearly.

    def error(seed):
        W = basis(parts, k, eps, seed)
        assert W.shape[1] == k
        return norm(A - A @ W @ W.T)

    return FailsAtMost(error, bound, DELTA)


def run(parts, k, eps, seed, **options):
    result = low_rank(parts, k, eps, DELTA, rng=seed, **options)
    assume(not result.exact)
    return result.basis


@pytest.mark.parametrize(
    ("protocol", "partition"), [("fss", "rows"), ("kvw", "sum"), ("bwz", "sum"), ("sparse", "rows")]
)
@settings(max_examples=10)
@given(data=st.data())
def test_the_error_is_near_that_of_the_truncated_svd(stands, protocol, partition, data):
    basis = partial(run, protocol=protocol, partition=partition)
    assert stands(near_optimal(basis, *data.draw(problems(partition))))


def samples_rows_uniformly(parts, k, eps, seed):
    sample = np.random.default_rng(seed).choice(np.vstack(parts), 20)
    return np.linalg.svd(sample, full_matrices=False)[2][:k].T


def stacks_what_it_should_add(parts, k, eps, seed):
    return run(parts, k, eps, seed, protocol="kvw", partition="rows")


@pytest.mark.parametrize(
    ("twin", "partition"), [(samples_rows_uniformly, "rows"), (stacks_what_it_should_add, "sum")]
)
def test_hypothesis_breaks_a_faulty_twin(counterexample, twin, partition):
    assert counterexample(near_optimal, twin, problems(partition))
