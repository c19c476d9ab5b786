"""Timing several ways to do one job, and judging the ratios."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

OURS = "sketchcheck"

# BLAS threads spin for a while after a call, which would slow whoever comes next.
_PAUSE = 0.15
_LEAST_ROUNDS, _MOST_ROUNDS = 3, 15


@dataclass(frozen=True)
class Target:
    """We should be ``factor`` times as fast as the fastest of ``peers``."""

    peers: tuple[str, ...]
    factor: float | None = None
    # Peers with a larger error are left out.
    worst_error: float = math.inf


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
    def error(self) -> float:
        """The worst over the seeds. A NaN counts as the worst of all."""
        return max((math.inf if math.isnan(e) else e for e in self.errors), default=0.0)


def run(contest: Contest, seconds_each: float) -> dict[str, Record]:
    """Interleave the entrants, so that a busy spell on the machine slows them alike."""
    records = {name: Record() for name in contest.entrants}
    contest.entrants[OURS](0)  # Compile.
    for seed in range(1, _MOST_ROUNDS + 1):
        for name, entrant in contest.entrants.items():
            record = records[name]
            if seed > _LEAST_ROUNDS and sum(record.seconds) + seed * _PAUSE > seconds_each:
                continue
            time.sleep(_PAUSE)
            start = time.perf_counter()
            result = entrant(seed)
            record.seconds.append(time.perf_counter() - start)
            if result is not None:
                record.errors.append(contest.error(result))
    return records


def fastest_peer(target: Target, records: dict[str, Record]) -> str | None:
    accurate = [name for name in target.peers if records[name].error <= target.worst_error]
    return min(accurate, key=lambda name: records[name].best, default=None)
