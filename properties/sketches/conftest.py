from functools import partial

import numpy as np
import pytest

import sketchcheck as sc


def _row_sample(m, n, *, rng):
    weights = 1.0 + np.arange(n) % 3
    return sc.RowSample(m, weights / weights.sum(), rng=rng)


_FAMILIES = {
    "CountSketch": sc.CountSketch,
    "CountSketch-polynomial": partial(sc.CountSketch, hashing="polynomial"),
    "SparseSign": sc.SparseSign,
    "Gaussian": sc.Gaussian,
    "SRHT": sc.SRHT,
    "RowSample": _row_sample,
}


@pytest.fixture(params=_FAMILIES)
def name(request):
    return request.param


@pytest.fixture
def family(name):
    """Each kind of sketch, as a function of (m, n, rng=)."""
    return _FAMILIES[name]


@pytest.fixture
def rng():
    return np.random.default_rng(0)
