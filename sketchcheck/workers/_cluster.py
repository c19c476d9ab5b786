"""Jobs spread over a Dask cluster.

Each Dask thread drives a worker process, so a subject that hangs or crashes is reported as it
would be on one machine, and takes no Dask worker down with it.
"""

import secrets
from collections.abc import Generator, Sequence
from contextlib import suppress
from typing import Any

from sketchcheck._checks import InputError
from sketchcheck.judge._job import Job
from sketchcheck.judge._outcome import Outcome
from sketchcheck.workers._pool import Pool
from sketchcheck.workers._timetable import for_seconds, running_order, share_of_budget

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60

_pools: dict[str, Pool] = {}


def run_on_cluster(
    jobs: Sequence[Job], address: str, timeout: float
) -> Generator[tuple[int, Outcome]]:
    """Each job's position and outcome, as they finish."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install sketchcheck with its dask extra"
        ) from None
    run = secrets.token_hex(8)
    with _connect(distributed, address) as client:
        lanes = sum(client.nthreads().values())
        positions = {}
        for rank, p in enumerate(running_order(jobs)):
            task = jobs[p], run, timeout, min(1, lanes * share_of_budget(jobs[p], jobs))
            positions[client.submit(_run, *task, pure=False, priority=-rank)] = p
        try:
            for future in distributed.as_completed(positions, loop=client.loop):
                yield positions[future], _outcome(future, jobs[positions[future]])
        finally:
            with suppress(Exception):
                client.cancel(list(positions))
                client.run(_close, run, on_error="ignore")


def _connect(distributed: Any, address: str) -> Any:
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        client.close()
        raise InputError(f"the scheduler at {address!r} has no workers") from None
    return client


def _outcome(future: Any, job: Job) -> Outcome:
    try:
        outcome: Outcome = future.result()
    except InputError:
        raise
    except Exception as error:
        # The cluster's trouble is no evidence against the subject.
        return job.without_result("inconclusive", f"the cluster lost this claim: {error!r}")
    return outcome


def _run(job: Job, run: str, timeout: float, share: float) -> Outcome:
    if job.settings.budget:
        # By this machine's clock, which need not agree with the client's.
        job = for_seconds(job, share * job.settings.budget)
    return _pools.setdefault(run, Pool(timeout)).run(job)


def _close(run: str) -> None:
    # It stays in the table, closed, so that a task already on its way starts no new process.
    _pools.setdefault(run, Pool(0)).close()
