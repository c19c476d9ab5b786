"""The meter under made-up clocks."""

import math
from types import SimpleNamespace

import pytest

from sketchcheck.guest import _meter

TICK = 1 / 64  # of Windows


@pytest.fixture
def clock(monkeypatch):
    """Reading it takes a microsecond. Its CPU time moves in ticks, and not while it is idle."""
    now = SimpleNamespace(busy=0.0, idle=0.0)

    def process_time():
        now.busy += 1e-6
        return math.floor(now.busy / TICK) * TICK

    fake = SimpleNamespace(process_time=process_time, perf_counter=lambda: now.busy + now.idle)
    monkeypatch.setattr(_meter, "time", fake)
    monkeypatch.setattr(_meter, "voluntary_waits", lambda: 0)
    _meter.cpu_tick.cache_clear()
    yield now
    _meter.cpu_tick.cache_clear()


@pytest.mark.parametrize("seconds", [2e-4, 3e-3, 0.02, 0.4])
def test_a_coarse_cpu_clock_does_not_round_a_call(clock, seconds):
    def work():
        clock.busy += seconds

    readings = [_meter.timed(work)[1] for _ in range(100)]
    assert readings == pytest.approx([seconds] * 100, rel=0.02)


def test_time_that_other_processes_took_counts_for_at_most_two_ticks(clock):
    def interrupted():
        clock.busy += 0.1
        clock.idle += 5

    assert _meter.timed(interrupted)[1] <= 0.1 + 2 * TICK
