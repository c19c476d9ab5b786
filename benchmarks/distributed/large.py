"""Approximate a 4 GB matrix that is made in blocks, on workers limited to 1 GB each.

Run it as ``python -m benchmarks.distributed.large``.
"""

import argparse
from time import perf_counter

import numpy as np

from benchmarks.distributed._cluster import PROTOCOLS, local_client, print_peak_memory

COLUMNS, BLOCK_ROWS, K, EPS = 500, 25_000, 10, 0.25


def make_block(index):
    """Thirty directions of falling strength, over noise."""
    directions = np.random.default_rng(0).standard_normal((30, COLUMNS))
    rng = np.random.default_rng([1, index])
    block = rng.uniform(-1, 1, (BLOCK_ROWS, COLUMNS))
    block += (rng.standard_normal((BLOCK_ROWS, 30)) / np.arange(1, 31)) @ directions
    return block


def gram_of_block(index):
    block = make_block(index)
    return block.T @ block


def main():
    import dask

    from sketchcheck.distributed import low_rank

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--blocks", type=int, default=40, help="of 100 MB each")
    parser.add_argument("--protocols", nargs="+", choices=PROTOCOLS, default=PROTOCOLS)
    arguments = parser.parse_args()
    blocks = range(arguments.blocks)

    with local_client(memory_limit="1GB") as client:
        workers = set(client.nthreads())
        # AᵀA gives the optimum and every answer's error, by code that the protocols do not use.
        gram = sum(client.gather(client.map(gram_of_block, blocks)))
        optimum = np.linalg.eigvalsh(gram)[:-K].sum()
        print(f"{len(blocks) * BLOCK_ROWS:,} × {COLUMNS}, k = {K}, ε = {EPS}")
        print(f"the zero answer: {np.sqrt(gram.trace() / optimum):.3f} × optimal")

        parts = [dask.delayed(make_block)(index) for index in blocks]
        for protocol in arguments.protocols:
            start = perf_counter()
            result = low_rank(
                parts, K, EPS, protocol=protocol, partition="rows", client=client, rng=0
            )
            seconds, W = perf_counter() - start, result.basis
            ratio = np.sqrt((gram.trace() - (W.T @ gram @ W).trace()) / optimum)
            print(f"{protocol}: {ratio:.4f} × optimal, {result.words:,} words, {seconds:.0f} s")
            if ratio > 1 + EPS:
                raise SystemExit(f"{protocol} missed the bound")

        print_peak_memory(client, workers)


if __name__ == "__main__":
    main()
