"""The asv suites. They time one thread by its CPU clock, which other processes disturb least."""

import os

for _library in ("MKL", "NUMBA", "OMP", "OPENBLAS"):
    os.environ[f"{_library}_NUM_THREADS"] = "1"
os.environ["VECLIB_MAXIMUM_THREADS"] = "1"  # Apple's Accelerate

# With one cache for all commits, numba could run the kernels of another commit.
if {"ASV_COMMIT", "ASV_ENV_DIR"} <= os.environ.keys():
    os.environ["NUMBA_CACHE_DIR"] = os.path.join(
        os.environ["ASV_ENV_DIR"], "numba", os.environ["ASV_COMMIT"]
    )

import numba  # noqa: E402, F401  (loaded once, before asv forks a process for each measurement)
