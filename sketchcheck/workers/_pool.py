"""Jobs spread over worker processes on this machine."""

import os
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Self

from sketchcheck.judge._job import Job, Target
from sketchcheck.judge._outcome import Outcome
from sketchcheck.workers._child import Patience
from sketchcheck.workers._timetable import Timetable, running_order
from sketchcheck.workers._watched import OnFound, OnProgress, run_in_worker
from sketchcheck.workers._worker import Worker


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Pool:
    """Lends a worker to each job, and starts another whenever none is idle."""

    def __init__(
        self,
        timeout: float,
        on_found: OnFound = lambda _: None,
        on_progress: OnProgress = lambda *_: None,
    ) -> None:
        self._timeout, self._on_found, self._on_progress = timeout, on_found, on_progress
        self._patience: dict[Target, Patience] = {}
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._lock = threading.Lock()
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def run(self, job: Job) -> Outcome:
        with self._lock:
            if self._closed:
                raise RuntimeError("the pool is closed")
            worker = self._idle.pop() if self._idle else Worker()
            self._busy.add(worker)
            patience = self._patience.setdefault(job.target, Patience(self._timeout))
        try:
            return run_in_worker(job, worker, patience, self._on_found, self._on_progress)
        finally:
            with self._lock:
                self._busy.remove(worker)
                if self._closed or worker.closed:
                    worker.close()
                else:
                    self._idle.append(worker)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.kill()
            while self._idle:
                self._idle.pop().close()


def run_locally(
    jobs: Sequence[Job],
    workers: int,
    timeout: float,
    started: float,
    on_found: OnFound,
    on_progress: OnProgress = lambda *_: None,
) -> Generator[tuple[int, Outcome]]:
    """Each job's position and outcome, as they finish. Closing the iterator ends the workers."""
    timetable = Timetable(jobs, workers, started)
    # The pool closes first, so that the threads have nothing left to wait for.
    with ThreadPoolExecutor(workers) as threads, Pool(timeout, on_found, on_progress) as pool:
        order = running_order(jobs)
        positions = {threads.submit(timetable.run, jobs[p], pool.run): p for p in order}
        for future in as_completed(positions):
            yield positions[future], future.result()
