"""The calls that are measured. Each builds its operator and checks its input, as a user's would."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import NamedTuple

import numpy as np

from ._inputs import arranged

ROWS = 256
RANK = 5
EPS = 0.5
SERVERS = 4
PROTOCOLS = ["fss", "kvw", "bwz"]


def feature(name, module="sketchcheck"):
    """A public name. asv skips the benchmark on a commit from before it was added."""
    try:
        return getattr(import_module(module), name)
    except (AttributeError, ModuleNotFoundError) as error:
        # A dependency that is missing is a failure, and no reason to skip.
        if error.name not in (name, module):
            raise
        raise NotImplementedError(f"this commit has no {module}.{name}") from error


class Job(NamedTuple):
    prepare: Callable  # A → a call without arguments
    columns: int


def _sketch(name, **options):
    def prepare(A):
        operator = feature(name)
        return lambda: operator(ROWS, A.shape[0], rng=0, **options) @ A

    return Job(prepare, 100)


def _row_sample(A):
    operator, uniform = feature("RowSample"), np.full(A.shape[0], 1 / A.shape[0])
    return lambda: operator(ROWS, uniform, rng=0) @ A


def _low_rank(method):
    return Job(lambda A: partial(feature("low_rank"), A, RANK, EPS, rng=0, method=method), 200)


def _lstsq(eps, method):
    def prepare(A):
        b = np.random.default_rng(1).standard_normal(A.shape[0]).astype(A.dtype)
        return partial(feature("lstsq"), A, b, eps, rng=0, method=method)

    return Job(prepare, 50)


def _leverage(eps):
    return Job(lambda A: partial(feature("leverage_scores"), A, eps, rng=0), 50)


def over_servers(A, protocol):
    """A call that lacks only ``rng``. The servers hold row blocks, and take turns in-process."""
    solve, height = feature("low_rank", "sketchcheck.distributed"), A.shape[0] // SERVERS
    parts = [A[start : start + height] for start in range(0, A.shape[0], height)]
    return partial(solve, parts, RANK, EPS, protocol=protocol, partition="rows")


JOBS = {
    "CountSketch": _sketch("CountSketch"),
    "CountSketch-polynomial": _sketch("CountSketch", hashing="polynomial"),
    "SparseSign": _sketch("SparseSign"),
    "Gaussian": _sketch("Gaussian"),
    "SRHT": _sketch("SRHT"),
    "RowSample": Job(_row_sample, 100),
    "low_rank": _low_rank("auto"),
    "low_rank-project": _low_rank("project"),
    "low_rank-input-sparsity": _low_rank("input-sparsity"),
    "lstsq-sketch": _lstsq(EPS, "sketch"),
    "lstsq-leverage": _lstsq(EPS, "leverage"),
    "lstsq-precondition": _lstsq(None, "precondition"),
    "leverage_scores": _leverage(EPS),
    "leverage_scores-exact": _leverage(None),
    "coreset": Job(lambda A: partial(feature("coreset"), A, RANK, EPS), 50),
}

# The jobs that the make targets measure unless they are asked for more.
HEADLINE = ["CountSketch", "low_rank", "low_rank-input-sparsity"]
# Those that have no contract, and so no suite in references.py.
OTHERS = ["RowSample", "lstsq-precondition", "leverage_scores-exact", "coreset"]


def call_of(name, nnz, layout="csr float64"):
    job = JOBS[name]
    return job.prepare(arranged(nnz, job.columns, layout))
