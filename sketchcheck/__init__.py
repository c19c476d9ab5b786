"""Property-based verification and benchmarks for randomized linear algebra."""

# SciPy imports this, which fails in a thread that outlives the main one unless it was done before.
from concurrent.futures import thread as _thread  # noqa: F401
from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from sketchcheck._checks import InputError
from sketchcheck._version import __version__ as __version__

if TYPE_CHECKING:
    from sketchcheck._audit import audit
    from sketchcheck._compare import compare
    from sketchcheck._replay import replay
    from sketchcheck.io._load import load
    from sketchcheck.report._report import Report
    from sketchcheck.sketches._countsketch import CountSketch
    from sketchcheck.sketches._gaussian import Gaussian
    from sketchcheck.sketches._row_sample import RowSample
    from sketchcheck.sketches._sparse_sign import SparseSign
    from sketchcheck.sketches._srht import SRHT
    from sketchcheck.sketches.features._fourier import FourierFeatures
    from sketchcheck.sketches.features._tensor import TensorSketch
    from sketchcheck.solvers._coreset import Coreset, coreset
    from sketchcheck.solvers._eigh import eigh
    from sketchcheck.solvers._leverage import leverage_scores
    from sketchcheck.solvers._low_rank import LowRank, low_rank
    from sketchcheck.solvers._lstsq import lstsq
    from sketchcheck.solvers._trace import diagonal, trace

__all__ = [
    "SRHT",
    "Coreset",
    "CountSketch",
    "FourierFeatures",
    "Gaussian",
    "InputError",
    "LowRank",
    "Report",
    "RowSample",
    "SparseSign",
    "TensorSketch",
    "audit",
    "compare",
    "coreset",
    "diagonal",
    "eigh",
    "leverage_scores",
    "load",
    "low_rank",
    "lstsq",
    "replay",
    "trace",
]

# Loaded on first use, so that importing the package pays for neither numba nor Hypothesis.
_HOMES = {
    "SRHT": "sketches._srht",
    "Coreset": "solvers._coreset",
    "CountSketch": "sketches._countsketch",
    "FourierFeatures": "sketches.features._fourier",
    "Gaussian": "sketches._gaussian",
    "LowRank": "solvers._low_rank",
    "Report": "report._report",
    "RowSample": "sketches._row_sample",
    "SparseSign": "sketches._sparse_sign",
    "TensorSketch": "sketches.features._tensor",
    "audit": "_audit",
    "compare": "_compare",
    "coreset": "solvers._coreset",
    "diagonal": "solvers._trace",
    "eigh": "solvers._eigh",
    "leverage_scores": "solvers._leverage",
    "load": "io._load",
    "low_rank": "solvers._low_rank",
    "lstsq": "solvers._lstsq",
    "replay": "_replay",
    "trace": "solvers._trace",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'sketchcheck' has no attribute {name!r}")
    value = globals()[name] = getattr(_import_module(f"sketchcheck.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
