import logging

import numpy as np
import pytest


@pytest.fixture(scope="session")
def _shared_client():
    distributed = pytest.importorskip("distributed")
    import dask

    with (
        # By default a cluster retires a nanny whose worker is absent 15 s after it was killed,
        # as it is on a loaded machine, or when a later test has just killed it again.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}),
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def client(_shared_client):
    """Two worker processes. One that an earlier test killed has been restarted by its nanny."""
    _shared_client.wait_for_workers(2, timeout=120)
    return _shared_client


@pytest.fixture
def spiked():
    """Three strong directions over noise, larger than the sketches at k = 3 and ε = 0.5."""
    rng = np.random.default_rng(0)
    signal = rng.standard_normal((240, 3)) @ rng.standard_normal((3, 90))
    return signal + rng.standard_normal(signal.shape) / 10


@pytest.fixture(params=["fss", "kvw", "bwz"])
def protocol(request):
    return request.param
