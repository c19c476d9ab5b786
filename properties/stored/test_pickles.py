"""Objects that version 0.1.0 pickled, with the products it computed. Never make them again."""

import dataclasses
import pickle
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def stored():
    return pickle.loads(Path(__file__).with_name("objects-0.1.0.pickle").read_bytes())


def test_operators_give_the_same_sketch(stored):
    assert len(stored["operators"]) == 9
    for S, SA in stored["operators"]:
        np.testing.assert_allclose(S @ stored["A"], SA, rtol=0, atol=1e-14, err_msg=repr(S))


def test_an_accumulator_goes_on_where_it_stopped(stored):
    total, SA = stored["accumulator"]
    total.add_rows(8, stored["A"][8:])
    np.testing.assert_allclose(total.result(), SA, rtol=0, atol=1e-14)


@pytest.mark.parametrize("kind", ["lstsq", "low_rank", "coreset", "distributed", "kmeans"])
def test_a_result_has_every_field_of_today(stored, kind):
    result = stored[kind]
    assert repr(dataclasses.replace(result)) == repr(result)


def test_results_keep_their_meaning(stored):
    A, (U, s, Vt) = stored["A"], stored["low_rank"]
    np.testing.assert_allclose(stored["lstsq"].x, [1, 2, 3])
    np.testing.assert_allclose(U * s @ Vt, A, atol=1e-13)
    W = stored["distributed"].basis
    cost = np.linalg.norm(A - A @ W @ W.T) ** 2
    assert stored["coreset"].projection_cost(W) == pytest.approx(cost)
    assert (stored["kmeans"].words, stored["kmeans"].projection.words) == (144, 376)
