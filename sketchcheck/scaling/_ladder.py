"""One sweep: how far up its ladder to go, and what the measurements on it say."""

from dataclasses import dataclass, field, replace

import numpy as np

from sketchcheck._types import Array
from sketchcheck.judge._outcome import Verdict
from sketchcheck.scaling._fit import CACHE_FACTOR, LEAST_RUNGS, MARGIN, Fit, fit
from sketchcheck.scaling._meter import DenseOnly, Meter, NoAnswer, OutOfMemory, Refused
from sketchcheck.scaling._sweeps import Size, Sweep

_MIB = 1 << 20
_TIMED_RUNGS = 8
_LEAST_BYTES = _MIB // 4  # Below this, memory is the interpreter's small change.
_LONGEST_CALL = 2.5

# Seconds and bytes of one call: too much for a first rung; enough for a subject that looks
# sound; and enough to rule out that a steep one merely treats small matrices as dense.
_COSTLY_START = 0.04, 64 * _MIB
_ENOUGH = 0.04, 128 * _MIB
_BEYOND_SMALL = 0.25, 400 * _MIB


@dataclass(frozen=True)
class Rung:
    sizes: tuple[Size, ...]
    peak_bytes: list[int]  # for each size
    pilot_seconds: list[float]  # These choose the ladder's height, and enter no verdict.
    fell_back: bool  # at any of its sizes
    seconds: list[list[float]] = field(default_factory=list)  # for each round, for each size

    def exceeds(self, seconds: float, peak_bytes: int) -> bool:
        return self.pilot_seconds[0] >= seconds or self.peak_bytes[0] >= peak_bytes


@dataclass(frozen=True)
class Growth:
    """The verdict on time or on memory, in one sweep."""

    verdict: Verdict
    fit: Fit | None = None
    message: str = ""


def relative(costs: Array) -> Array:
    """A rung's cost from those of its sizes, which are along the last axis."""
    first: Array = costs[..., 0]
    return first if costs.shape[-1] == 1 else first / costs[..., 1:].sum(axis=-1)


class Ladder:
    def __init__(self, sweep: Sweep, reduced: Sweep, meter: Meter, memory: int) -> None:
        self.sweep, self._reduced, self._meter, self._memory = sweep, reduced, meter, memory
        self.rungs: list[Rung] = []
        self.failure: NoAnswer | None = None
        self._failed_at = ""
        self._height = 0

    @property
    def timed(self) -> list[Rung]:
        usable = len(self.rungs) >= LEAST_RUNGS and not self.has_failed
        return self.rungs[-_TIMED_RUNGS:] if usable else []

    @property
    def rounds(self) -> int:
        return len(self.rungs[-1].seconds) if self.rungs else 0

    @property
    def has_failed(self) -> bool:
        return type(self.failure) is NoAnswer

    @property
    def looks_faulty(self) -> bool:
        return bool(self.timed) and self._pilot_fit().verdict == "refuted"

    def climb(self, *, thorough: bool) -> None:
        """Go up until the cost is large, and if ``thorough`` until a bend ends or is no bend."""
        self.extend()
        if isinstance(self.failure, OutOfMemory) or (
            self.rungs and self.rungs[0].exceeds(*_COSTLY_START)
        ):
            self.sweep, self.rungs, self.failure, self._height = self._reduced, [], None, 0
        while self._wants_more(thorough) and self.extend():
            pass

    def extend(self) -> bool:
        """Add a rung, if there is one that is safe to try. The rounds then start again."""
        if self.failure or self._height >= self.sweep.usual_rungs + 2 or self._is_at_limit():
            return False
        sizes = self.sweep.sizes_at(2**self._height)
        self._height += 1
        probes, seconds = [], []
        try:
            for size in sizes:
                probes.append(self._meter.probe(size))
                first = self._meter.seconds(size)
                seconds.append(min(first, self._meter.seconds(size)) if first < 0.3 else first)
        except NoAnswer as failure:
            too_small = isinstance(failure, Refused) and not self.rungs
            if too_small and self._height < self.sweep.usual_rungs:
                return self.extend()
            self.fail(failure, size)
            return False
        self.rungs = [replace(rung, seconds=[]) for rung in self.rungs]
        peaks = [max(probe.peak_bytes, _LEAST_BYTES) for probe in probes]
        self.rungs.append(Rung(sizes, peaks, seconds, any(probe.fell_back for probe in probes)))
        return True

    def fail(self, failure: NoAnswer, size: Size) -> None:
        self.failure, self._failed_at = failure, f"on {size} it {failure}"

    def _is_at_limit(self) -> bool:
        if not self.rungs:
            return False
        top, below = self.rungs[-1], self.rungs[-2:][0]

        def next_of(cost: float, earlier: float) -> float:
            return cost * min(max(cost / earlier, 2), 8)

        patience = _LONGEST_CALL * (4 if len(self.rungs) < LEAST_RUNGS else 1)
        return (
            next_of(top.pilot_seconds[0], below.pilot_seconds[0]) > patience
            or next_of(top.peak_bytes[0], below.peak_bytes[0]) > self._memory
        )

    def _wants_more(self, thorough: bool) -> bool:
        if len(self.rungs) < LEAST_RUNGS:
            return True
        top = self.rungs[-1]
        # Until the cost has left its fixed part behind, a steeper term could hide under that.
        enough = max(_ENOUGH[0], 4 * thorough * self.rungs[0].pilot_seconds[0]), _ENOUGH[1]
        if self._height < self.sweep.usual_rungs and not top.exceeds(*enough):
            return True
        fits = self._pilot_fit(), self._memory_fit()
        if fits[1].verdict == "refuted" or (
            fits[0].verdict == "refuted" and fits[0].excess > 1.5 * CACHE_FACTOR
        ):
            return thorough and not top.exceeds(*_BEYOND_SMALL)
        return thorough and any(each.steep for each in fits)

    def _pilot_fit(self) -> Fit:
        pilot = relative(np.array([[rung.pilot_seconds for rung in self.timed]]))
        return fit(pilot, self.sweep.allowed, exact=True)

    def _memory_fit(self) -> Fit:
        peaks = np.array([[rung.peak_bytes for rung in self.rungs[-_TIMED_RUNGS:]]], float)
        return fit(relative(peaks), self.sweep.allowed, exact=True)

    def time(self) -> Growth:
        if not self.timed or not self.rounds:
            return self._without_fit()
        seconds = np.array([rung.seconds for rung in self.timed]).swapaxes(0, 1)
        return self._growth(fit(relative(seconds), self.sweep.allowed))

    def memory(self) -> Growth:
        served = self.rungs[-1].peak_bytes[0] if self.rungs else self._memory
        # Even a cubic grows only eightfold from one rung to the next.
        if isinstance(self.failure, OutOfMemory) and self._memory > 32 * served:
            below = f"{served / _MIB:.3g} MiB served one rung below"
            return Growth("refuted", None, f"{self._failed_at}, though {below}")
        if len(self.rungs) < LEAST_RUNGS:
            return self._without_fit()
        return self._growth(self._memory_fit())

    def _without_fit(self) -> Growth:
        if self.has_failed:
            return Growth("error", None, self._failed_at)
        if isinstance(self.failure, DenseOnly):
            reason = f"it takes dense input only, so its cost cannot follow nnz: it {self.failure}"
        elif self.failure:
            reason = self._failed_at
        elif self._is_at_limit() and len(self.rungs) < LEAST_RUNGS:
            reason = f"too costly to measure beyond {self.rungs[-1].sizes[0]}"
        else:
            reason = "not measured"
        return Growth("inconclusive", None, reason)

    def _growth(self, found: Fit) -> Growth:
        top = self.rungs[-1].sizes[0]
        if found.verdict == "refuted":
            message = f"on {top} it is {found.excess:.3g} times what a smaller size allows"
        elif self.failure:
            return Growth("inconclusive", found, self._failed_at)
        elif found.verdict == "holds":
            message = ""
        elif found.low is None:
            message = "too few rounds for an interval"
        elif found.low - self.sweep.allowed <= MARGIN < (found.high or 0) - self.sweep.allowed:
            message = "the timings are too noisy to tell; try a quieter machine"
        else:
            message = f"steep up to {top}, but not for long enough to rule out a one-off step"
        return Growth(found.verdict, found, message)
