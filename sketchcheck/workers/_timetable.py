"""Which job runs when, and under a budget, for how long."""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from sketchcheck.judge._job import Job
from sketchcheck.judge._outcome import Outcome
from sketchcheck.judge._pace import Deadlines


def running_order(jobs: Sequence[Job]) -> list[int]:
    """Positions, the most telling claims first, which also leaves no long job alone at the end.
    To fail fast, laws that one trial decides go before those."""

    def rank(position: int) -> tuple[bool, float]:
        job = jobs[position]
        return not (job.settings.fail_fast and job.claim._most_trials), -job.claim._effort

    return sorted(range(len(jobs)), key=rank)


def share_of_budget(job: Job, jobs: Sequence[Job]) -> float:
    return job.claim._effort / sum(other.claim._effort for other in jobs)


def for_seconds(job: Job, seconds: float) -> Job:
    """A job that cannot know what the others take: it may overrun by half, if it has cause to."""
    now = time.time()
    return replace(job, deadlines=Deadlines(now + seconds, now + 1.5 * seconds))


class Timetable:
    """Gives each job, as it starts, its share of the time that the lanes have left."""

    def __init__(self, jobs: Sequence[Job], lanes: int = 1, started: float | None = None) -> None:
        budget = jobs[0].settings.budget
        self._end = budget and (started or time.time()) + budget
        self._lanes = lanes
        self._waiting = sum(job.claim._effort for job in jobs)
        self._running: dict[int, float] = {}
        self._lock = threading.Lock()

    def run(self, job: Job, runner: Callable[[Job], Outcome]) -> Outcome:
        if not self._end:
            return runner(job)
        with self._lock:
            now, effort = time.time(), job.claim._effort
            promised = sum(max(end - now, 0) for end in self._running.values())
            free = self._lanes * (self._end - now) - promised
            end = min(now + free * effort / max(self._waiting, effort), self._end)
            self._running[id(job)] = end
            self._waiting -= effort
        try:
            return runner(replace(job, deadlines=Deadlines(end, self._end)))
        finally:
            with self._lock:
                del self._running[id(job)]
