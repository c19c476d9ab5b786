"""Run each protocol with and without a cluster, and set its words beside the bytes Dask moved.

Run it as ``python -m benchmarks.distributed.traffic MATRIX_FILE``.
"""

import argparse

import numpy as np

from benchmarks.distributed._cluster import PROTOCOLS, local_client


def bytes_moved(client):
    """By Dask's own logs: to the workers, from them to the coordinator, and between them."""
    down = client.run_on_scheduler(
        lambda dask_scheduler: sum(c.byte_count for c in dask_scheduler.stream_comms.values())
    )
    logs = client.run(lambda dask_worker: list(dask_worker.transfer_outgoing_log))
    sent = [(entry["who"], entry["compressed"]) for log in logs.values() for entry in log]
    between = sum(size for who, size in sent if who in logs)
    return np.array([down, sum(size for _, size in sent) - between, between])


def main():
    import sketchcheck
    from sketchcheck.contracts._low_rank_oracle import LowRankOracle
    from sketchcheck.distributed import low_rank
    from sketchcheck.strategies._partitions import Split, parts_of

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("matrix")
    parser.add_argument("--servers", type=int, default=8)
    parser.add_argument("--rank", type=int, default=10)
    parser.add_argument("--eps", type=float, default=0.08)
    parser.add_argument("--protocols", nargs="+", choices=PROTOCOLS, default=PROTOCOLS)
    arguments = parser.parse_args()
    A, s, k = sketchcheck.load(arguments.matrix), arguments.servers, arguments.rank
    oracle = LowRankOracle(A, k)
    print(f"the zero answer: {oracle.norm / oracle.optimum:.4f} × optimal")

    with local_client() as client:
        for protocol in arguments.protocols:
            partition, way = ("rows", "even") if protocol == "fss" else ("sum", "entries")
            parts = parts_of(A, partition, Split(way, s))
            futures = client.scatter(parts, hash=False)
            before = bytes_moved(client)
            remote = low_rank(futures, k, arguments.eps, protocol=protocol, rng=0)
            *moved, between = bytes_moved(client) - before
            local = low_rank(parts, k, arguments.eps, protocol=protocol, rng=0)

            W = remote.basis
            print(
                f"{protocol}: {oracle.error(A @ W, W.conj().T) / oracle.optimum:.4f} × optimal, "
                f"bases differ by {abs(W - local.basis).max():.1e}, "
                f"{between} bytes between workers"
            )
            for direction, size in zip(("down", "up"), moved, strict=True):
                words = sum(getattr(each, direction) for each in remote.traffic)
                extra = size - words * W.itemsize
                print(
                    f"  {direction:4} {words:10,} words {size:12,} bytes, overhead "
                    f"{extra / (size - extra):.2%}, {extra / (s * remote.rounds):.0f} B a message"
                )


if __name__ == "__main__":
    main()
