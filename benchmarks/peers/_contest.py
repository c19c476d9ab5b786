"""Timing several ways to do one job, and judging the ratios."""

import math
import statistics
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import Any

OURS = "sketchcheck"

# BLAS threads spin for a while after a call, which would slow whoever comes next.
_PAUSE = 0.15
_LEAST_ROUNDS, _MOST_ROUNDS = 3, 15

# The pause lets the cores fall asleep, so a short job is repeated: this long, or this often.
_TURN_SECONDS, _TURN_RUNS = 0.1, 5


@dataclass(frozen=True)
class Target:
    """We should be ``factor`` times as fast as the fastest of ``peers``."""

    peers: tuple[str, ...]
    factor: float | None = None
    # Peers with a larger error are left out.
    worst_error: float = math.inf
    # So are those whose error is more than this many times ours.
    worst_ratio: float | None = None
    note: str = ""


@dataclass(frozen=True)
class Contest:
    """Entrants take a seed. ``error`` scores a result; ours may not exceed ``allowed_error``."""

    title: str
    entrants: dict[str, Callable[[int], Any]]
    error: Callable[[Any], float]
    error_name: str
    allowed_error: float
    targets: list[Target]


@dataclass
class Record:
    seconds: list[float] = field(default_factory=list)
    errors: list[float] = field(default_factory=list)

    @property
    def best(self) -> float:
        return min(self.seconds)

    @property
    def median(self) -> float:
        return statistics.median(self.seconds)

    @property
    def error(self) -> float:
        """The worst over the seeds. A NaN counts as the worst of all."""
        return max((math.inf if math.isnan(e) else e for e in self.errors), default=0.0)


def run(contest: Contest, seconds_each: float) -> dict[str, Record]:
    """Interleave the entrants, so that a busy spell on the machine slows them alike."""
    records = {name: Record() for name in contest.entrants}
    contest.entrants[OURS](0)  # Compile.
    seeds = count(1)
    for done in range(_MOST_ROUNDS):
        for name, entrant in contest.entrants.items():
            record = records[name]
            if done >= _LEAST_ROUNDS and sum(record.seconds) + done * _PAUSE > seconds_each:
                continue
            time.sleep(_PAUSE)
            seconds, results = [], []
            while sum(seconds) < _TURN_SECONDS and len(seconds) < _TURN_RUNS:
                start = time.perf_counter()
                results.append(entrant(next(seeds)))
                seconds.append(time.perf_counter() - start)
            record.seconds += seconds
            record.errors += [contest.error(result) for result in results if result is not None]
    return records


def extra_bytes(contest: Contest) -> int:
    """The most memory that we hold at once, its result included and LAPACK's workspace not."""
    tracemalloc.start()
    try:
        contest.entrants[OURS](0)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def fastest_peer(target: Target, records: dict[str, Record]) -> str | None:
    allowed = target.worst_error
    if target.worst_ratio is not None:
        allowed = min(allowed, target.worst_ratio * abs(records[OURS].error))
    accurate = [name for name in target.peers if records[name].error <= allowed]
    return min(accurate, key=lambda name: records[name].best, default=None)
