import numpy as np
import pytest
from scipy import sparse

from sketchcheck.distributed import PowerMean, implicit_low_rank, kernel_pca, low_rank


@pytest.fixture
def spiked():
    """Three strong directions over noise, larger than the sketches at k = 3 and ε = 0.5."""
    rng = np.random.default_rng(0)
    signal = rng.standard_normal((240, 3)) @ rng.standard_normal((3, 90))
    return signal + rng.standard_normal(signal.shape) / 10


@pytest.fixture(params=["fss", "kvw", "bwz"])
def protocol(request):
    return request.param


@pytest.fixture(params=["sparse", "kernel", "implicit"])
def sampling(request, spiked):
    """A protocol that samples rows: its parts, and ``run(parts, client)`` → values, traffic."""

    def run(parts, client=None):
        options = {"eps": 0.5, "client": client, "rng": 0}
        if request.param == "implicit":
            found = implicit_low_rank(parts, 3, PowerMean(4), **options)
            return found.sample, found.traffic
        if request.param == "kernel":
            found = kernel_pca(parts, 3, kernel="poly", **options)
            return abs(found.transform(spiked)), found.traffic
        found = low_rank(parts, 3, protocol="sparse", **options)
        factors = client.gather(found.factors) if client else found.factors
        return np.vstack(factors) @ found.basis.T, found.traffic

    first, *others = np.split(spiked, 3)
    return [sparse.csr_array(first), *others], run
