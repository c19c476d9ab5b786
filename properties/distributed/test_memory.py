import re

import numpy as np
import pytest
from scipy import sparse

from sketchcheck import InputError
from sketchcheck.distributed import kernel_pca, low_rank
from sketchcheck.distributed.sampling import _protocol
from sketchcheck.distributed.sampling._memory import memory_limit

POINTS = sparse.random_array((30_000, 300), density=0.005, format="csr", rng=0)
CALLS = {
    "kernel_pca": lambda k, eps: kernel_pca(POINTS, k, eps, rng=0),
    "sparse": lambda k, eps: low_rank([POINTS], k, eps, protocol="sparse", rng=0),
}


@pytest.fixture
def small_machine(monkeypatch):
    monkeypatch.setattr(_protocol, "memory_limit", lambda: 80 * 100**2)
    monkeypatch.setattr(_protocol, "_ALWAYS_FITS", 0)


@pytest.mark.usefixtures("small_machine")
@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_sample_that_cannot_fit_is_refused_with_the_least_eps_that_does(call):
    with pytest.raises(InputError, match="30,000 × 30,000") as caught:
        call(3, 1e-4)
    eps = float(re.search(r"eps=(\S+) or more would fit", str(caught.value))[1])
    assert call(3, eps).sizes["t"] <= 100
    with pytest.raises(InputError, match="or more would fit"):
        call(3, 0.85 * eps)
    with pytest.raises(InputError, match="lower k"):
        call(40, 1)


@pytest.mark.usefixtures("small_machine")
def test_narrow_rows_need_no_such_matrix(rng):
    assert low_rank([rng.standard_normal((500, 4))], 2, 1e-4, protocol="sparse", rng=0).exact


def test_the_limit_is_a_plausible_size():
    assert np.ones(2**20).nbytes < memory_limit() < 2**50
