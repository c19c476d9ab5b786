from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

# Compiling a kernel inside an example would break any deadline.
settings.register_profile(
    "properties", deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("properties")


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
