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

# Of many peers, this many of the fastest go on from the first round.
_FINALISTS = 2


@dataclass(frozen=True)
class Row:
    """A line of the table: ``ratio`` should reach ``target``."""

    job: str
    seconds: float
    peer: str
    ratio: float | None
    target: float | None
    accuracy: str
    accurate: bool
    extra_bytes: int | None = None

    @property
    def missed(self) -> bool:
        return None not in (self.ratio, self.target) and self.ratio < self.target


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


@dataclass
class Record:
    """One time for each round, and one error for each run."""

    seconds: list[float] = field(default_factory=list)
    errors: list[float] = field(default_factory=list)

    @property
    def median(self) -> float:
        return statistics.median(self.seconds)

    @property
    def error(self) -> float:
        """The worst over the seeds. A NaN counts as the worst of all."""
        return max((math.inf if math.isnan(e) else e for e in self.errors), default=0.0)


@dataclass(frozen=True)
class Contest:
    """Entrants take a seed. ``error`` scores a result; ours may not exceed ``allowed_error``."""

    title: str
    entrants: dict[str, Callable[[int], Any]]
    error: Callable[[Any], float]
    error_name: str
    allowed_error: float
    targets: list[Target]

    def rows(self, seconds: float) -> list[Row]:
        self.entrants[OURS](0)  # Compile.
        extra_bytes, records = self._extra_bytes(), self._run(seconds)
        ours, rows = records[OURS], []
        for target in self.targets:
            peer = next(iter(_ranking(target, records)), None)
            accuracy, ratio = f"{self.error_name} {ours.error:.1e}", None
            if peer is not None:
                pairs = zip(records[peer].seconds, ours.seconds, strict=False)
                ratio = statistics.median(theirs / mine for theirs, mine in pairs)
                accuracy += f", its {records[peer].error:.1e}" if records[peer].errors else ""
            label = f"The fastest {target.note}: {peer or 'none'}" if target.note else peer
            accurate = ours.error <= self.allowed_error
            # A target against one named peer is not met by that peer's failing to qualify.
            if peer is None and not target.note:
                label, accurate = f"{target.peers[0]}, which was inaccurate", False
            rows.append(
                Row(
                    self.title,
                    ours.median,
                    label,
                    ratio,
                    target.factor,
                    accuracy,
                    accurate,
                    extra_bytes,
                )
            )
        return rows

    def _run(self, seconds: float) -> dict[str, Record]:
        """The entrants take turns, so that a busy spell on the machine slows them alike."""
        records = {name: Record() for name in self.entrants}
        seeds, started, racing = count(1), time.perf_counter(), list(records)
        for done in range(_MOST_ROUNDS):
            if done >= _LEAST_ROUNDS and done % 2 and time.perf_counter() - started > seconds:
                break
            for name in racing:
                self._turn(name, records[name], seeds)
            racing = self._contenders(records)
        # A finalist may have lost its place to a peer that has too few rounds yet.
        while short := [
            n for n in self._contenders(records) if len(records[n].seconds) < _LEAST_ROUNDS
        ]:
            for name in short:
                self._turn(name, records[name], seeds)
        return records

    def _contenders(self, records: dict[str, Record]) -> list[str]:
        leaders = (name for t in self.targets for name in _ranking(t, records)[:_FINALISTS])
        return list(dict.fromkeys([OURS, *leaders]))

    def _turn(self, name: str, record: Record, seeds: count) -> None:
        time.sleep(_PAUSE)
        seconds, results = [], []
        while sum(seconds) < _TURN_SECONDS and len(seconds) < _TURN_RUNS:
            start = time.perf_counter()
            results.append(self.entrants[name](next(seeds)))
            seconds.append(time.perf_counter() - start)
        record.seconds.append(statistics.median(seconds))
        record.errors += [self.error(result) for result in results if result is not None]

    def _extra_bytes(self) -> int:
        """The most that we hold at once, the result included and LAPACK's workspace not."""
        tracemalloc.start()
        try:
            self.entrants[OURS](0)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()


def _ranking(target: Target, records: dict[str, Record]) -> list[str]:
    """The peers that are accurate enough, fastest first."""
    allowed = target.worst_error
    if target.worst_ratio is not None:
        allowed = min(allowed, target.worst_ratio * abs(records[OURS].error))
    accurate = [name for name in target.peers if records[name].error <= allowed]
    return sorted(accurate, key=lambda name: records[name].median)
