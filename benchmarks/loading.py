"""Time ``sketchcheck.load`` beside its peers on ten million entries.

Run it as ``python -m benchmarks.loading``.
"""

import argparse
import tempfile
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np
import scipy.io
from scipy import sparse

import sketchcheck

COLUMNS = 100


def write_market(path, entries, order):
    rng = np.random.default_rng(0)
    if order == "dense":
        scipy.io.mmwrite(path, rng.standard_normal((entries // COLUMNS, COLUMNS)))
        return
    shape = entries // 10, 100 * COLUMNS
    matrix = sparse.random_array(
        shape, density=entries / (shape[0] * shape[1]), rng=rng, data_sampler=rng.standard_normal
    )
    scipy.io.mmwrite(path, matrix if order == "shuffled" else matrix.asformat(order))


def write_csv(path, entries):
    matrix = np.random.default_rng(0).standard_normal((entries // COLUMNS, COLUMNS))
    np.savetxt(path, matrix, fmt="%.8g", delimiter=",")


def median_seconds(readers, path, repeats):
    """Interleaved, so that a slow spell of the machine falls on all of them."""
    seconds = {name: [] for name in readers}
    for _ in range(repeats):
        for name, read in readers.items():
            start = perf_counter()
            read(path)
            seconds[name].append(perf_counter() - start)
    return {name: median(runs) for name, runs in seconds.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--entries", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()

    mmread = partial(scipy.io.mmread, spmatrix=False)
    sparse_peers = {"mmread": mmread, "mmread + tocsr": lambda path: mmread(path).tocsr()}
    cases = [
        ("by-rows.mtx", partial(write_market, order="csr"), sparse_peers),
        ("by-columns.mtx", partial(write_market, order="csc"), sparse_peers),
        ("shuffled.mtx", partial(write_market, order="shuffled"), sparse_peers),
        ("dense.mtx", partial(write_market, order="dense"), {"mmread": mmread}),
        ("dense.csv", write_csv, {"loadtxt": partial(np.loadtxt, delimiter=",")}),
    ]
    for name, write, peers in cases:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, name)
            write(path, arguments.entries)
            ours, theirs = sketchcheck.load(path), next(iter(peers.values()))(path)
            if (ours != theirs).sum():
                raise SystemExit(f"{name}: the readers disagree")
            del ours, theirs
            seconds = median_seconds({"load": sketchcheck.load, **peers}, path, arguments.repeats)
        ratios = ", ".join(f"{seconds['load'] / seconds[peer]:.2f} × {peer}" for peer in peers)
        print(f"{name:15} {seconds['load']:5.2f} s   {ratios}", flush=True)


if __name__ == "__main__":
    main()
