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
