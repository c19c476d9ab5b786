import logging
import signal
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

import sketchcheck as sc
from sketchcheck.subjects._importing import _loading

# Compiling a kernel inside an example would break any deadline. Vacuous draws are discarded, and
# come in runs; a test all of whose draws are discarded still fails.
settings.register_profile(
    "properties",
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.filter_too_much],
)
settings.load_profile("properties")

# A background job ignores SIGINT, and so would every process that a test means to interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def _one_blas_thread():
    """The test processes already fill the cores."""
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be limited)

    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of public data beside the checkout; tests that need it skip without it."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "matrices").is_dir():
        pytest.skip("no public data beside the checkout")
    return folder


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


def _row_sample(m, n, *, rng):
    weights = 1.0 + np.arange(n) % 3
    return sc.RowSample(m, weights / weights.sum(), rng=rng)


@pytest.fixture(
    params=["CountSketch", "CountSketch-polynomial", "SparseSign", "Gaussian", "SRHT", "RowSample"]
)
def name(request):
    return request.param


@pytest.fixture
def family(name):
    """Each kind of sketch, as a function of (m, n, rng=)."""
    if name == "CountSketch-polynomial":
        return partial(sc.CountSketch, hashing="polynomial")
    return _row_sample if name == "RowSample" else getattr(sc, name)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def forgetting_imports(tmp_path, monkeypatch):
    """What a test imports from its folder is forgotten, for the next may use the same names."""
    monkeypatch.setattr(sys, "path", [folder for folder in sys.path if folder])
    before = set(sys.modules)
    yield
    folder = repr(str(tmp_path))[1:-1]  # as a module's repr spells backslashes
    for name in set(sys.modules) - before:
        if folder in repr(sys.modules[name]):
            del sys.modules[name]
    _loading._imported.cache_clear()
