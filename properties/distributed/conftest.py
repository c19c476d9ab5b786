import numpy as np
import pytest


@pytest.fixture
def spiked():
    """Three strong directions over noise, larger than the sketches at k = 3 and ε = 0.5."""
    rng = np.random.default_rng(0)
    signal = rng.standard_normal((240, 3)) @ rng.standard_normal((3, 90))
    return signal + rng.standard_normal(signal.shape) / 10


@pytest.fixture(params=["fss", "kvw", "bwz"])
def protocol(request):
    return request.param
