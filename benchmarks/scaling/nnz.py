"""Plot time against nnz on one thread, beside SciPy's CountSketch. Every point is a real run.

Run it as ``python -m benchmarks.scaling.nnz docs/images/nnz.png``.
"""

import argparse
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from scipy.linalg import clarkson_woodruff_transform
from threadpoolctl import threadpool_limits

from benchmarks.suites._inputs import PER_ROW, scattered
from benchmarks.suites._jobs import EPS, JOBS, RANK, ROWS, over_servers
from benchmarks.suites._measure import least_seconds

NONZEROS = [10_000, 30_000, 100_000, 300_000, 1_000_000, 3_000_000, 10_000_000]
_FITTED = slice(-3, None)  # Below a million, fixed costs flatten the curves.


def _ours(*names):
    return {name: JOBS[name].prepare for name in names}


def _scipy(A):
    return partial(clarkson_woodruff_transform, A, ROWS, rng=0)


def _protocol(name):
    return lambda A: partial(over_servers(A, name), rng=0)


# A title, the columns of A, and for each curve a function from A to the call that is timed.
PANELS = [
    (f"Sketches, m = {ROWS}", 100, _ours("CountSketch", "SparseSign") | {"SciPy": _scipy}),
    (
        f"Low rank, k = {RANK}, ε = {EPS}",
        200,
        _ours("low_rank", "low_rank-input-sparsity") | {p: _protocol(p) for p in ("kvw", "bwz")},
    ),
    (f"Regression, ε = {EPS}", 50, _ours("lstsq-sketch", "lstsq-leverage", "leverage_scores")),
]


def measure(d, curves):
    """Seconds, with a row for each curve and a column for each nnz."""
    matrices = (scattered(nnz, d) for nnz in NONZEROS)
    return np.transpose(
        [least_seconds([prepare(A) for prepare in curves.values()], 0.3) for A in matrices]
    )


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.scaling.nnz", description=__doc__)
    parser.add_argument("image")
    image = parser.parse_args().image

    figure = Figure(figsize=(11, 4), layout="constrained")
    panels = figure.subplots(1, len(PANELS), sharey=True)
    print(f"{'':24} exponent  ns/nnz  ms at", *(f"{nnz:.0e}" for nnz in NONZEROS))
    for panel, (title, d, curves) in zip(panels, PANELS, strict=True):
        with threadpool_limits(1):
            table = measure(d, curves)
        for name, seconds, marker in zip(curves, table, "os^D", strict=False):
            slope = np.polyfit(np.log(NONZEROS[_FITTED]), np.log(seconds[_FITTED]), 1)[0]
            each = 1e9 * seconds[-1] / NONZEROS[-1]
            print(f"{name:24} {slope:8.2f} {each:7.1f}", *(f"{1e3 * s:.3g}" for s in seconds))
            panel.loglog(NONZEROS, seconds, marker=marker, markersize=4, label=name)
        panel.loglog(NONZEROS, np.multiply(NONZEROS, 1e-8), "k--", lw=1, label="10 ns a nonzero")
        panel.set(title=f"{title}, d = {d}", xlabel=f"nnz(A), {PER_ROW} in a row")
        panel.grid(alpha=0.3)
        panel.legend(loc="upper left", fontsize=9)
    panels[0].set_ylabel("CPU seconds, one thread")
    figure.savefig(image, dpi=110)


if __name__ == "__main__":
    main()
