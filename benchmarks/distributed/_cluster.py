"""A cluster of worker processes that listens on loopback only."""

import logging
from contextlib import contextmanager

PROTOCOLS = ("fss", "kvw", "bwz")


@contextmanager
def local_client(workers=2, **options):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.ERROR,
            **options,
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


def print_peak_memory(client, workers):
    """``workers`` are the addresses from before the run. A restarted one has lost its peak."""

    def peak_megabytes():
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6  # Linux counts KiB.

    if set(client.nthreads()) != workers:
        raise SystemExit("a worker was restarted")
    print(f"peak memory of a worker: {max(client.run(peak_megabytes).values()):.0f} MB")
    print(f"peak memory of the coordinator: {peak_megabytes():.0f} MB")
