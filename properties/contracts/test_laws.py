"""What every answer must obey, in whichever claim it is given."""

import numpy as np
import pytest

from sketchcheck.claims._claim import Violation
from sketchcheck.contracts._registry import CONTRACTS
from sketchcheck.strategies import build_matrix

A = build_matrix("gaussian", 30, 20)
U, S, VT = np.linalg.svd(A, full_matrices=False)
FIRST = U[:, :3], S[:3], VT[:3]


def read_low_rank(answer):
    return CONTRACTS["low-rank"].read(answer, A, 3, 0.5, 0)


@pytest.mark.parametrize(
    ("answer", "named"),
    [
        ((U[:, :4], S[:4], VT[:4]), "rank 4, for k = 3"),
        ((U * S, VT), "rank 20, for k = 3"),
        ((1.001 * U[:, :3], S[:3] / 1.001, VT[:3]), "columns of U"),
        ((U[:, :3], np.ones(3), S[:3, None] * VT[:3]), "rows of Vt"),
        ((U[:, [0, 1, 1]], S[:3], VT[:3]), "columns of U"),
        ((-U[:, :3], -S[:3], VT[:3]), "negative"),
        ((U[:, :3] / 1j, S[:3] * 1j, VT[:3]), "negative"),
    ],
)
def test_a_lawless_factorisation_is_refuted(answer, named):
    with pytest.raises(Violation, match=named):
        read_low_rank(answer)


@pytest.mark.parametrize(
    "answer",
    [
        FIRST,
        (U[:, 2::-1], S[2::-1], VT[2::-1]),
        (U, S * (np.arange(20) < 3), VT),
        (U * (np.arange(20) < 3), S * (np.arange(20) < 3), VT),
        (np.tile(U[:, :3], 2), np.tile(S[:3, None] * VT[:3] / 2, (2, 1))),
    ],
)
def test_any_order_and_any_padding_is_lawful(answer):
    L, R = read_low_rank(answer)
    np.testing.assert_allclose(L @ R, U[:, :3] * S[:3] @ VT[:3], atol=1e-13)


@pytest.mark.parametrize("score", [-1e-3, 0.1j])
def test_a_score_is_a_squared_norm(score):
    with pytest.raises(Violation, match="no squared norm"):
        CONTRACTS["leverage"].read(np.array([*[0.5] * 29, score]), A, 0.5, 0)


def test_rounding_may_take_a_score_below_zero():
    assert CONTRACTS["leverage"].read(np.full(30, -1e-17), A, 0.5, 0).min() == 0


def test_b_is_no_solution_unless_a_is_square():
    read, b = CONTRACTS["lstsq"].read, np.zeros(30)
    with pytest.raises(Violation, match="b itself"):
        read(b, A, b, 0.5, 0)
    assert not read(b, np.eye(30), b, 0.5, 0).any()
