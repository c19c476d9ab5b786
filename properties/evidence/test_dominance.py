"""The stochastic order by simulation, at a level loose enough for false alarms to be counted."""

import math

import numpy as np
import pytest

from sketchcheck import InputError
from sketchcheck.evidence._dominance import no_worse
from sketchcheck.evidence._tally import Tally


def refuted(draw, rng, trials, alpha, **options):
    statement = no_worse(lambda _: draw(rng), **options)
    tally = Tally(statement, -math.log(alpha))
    while tally.trials < trials and not tally.refuted:
        tally.add(np.array([statement.sample(0) for _ in range(50)]))
    return tally.refuted


def with_disasters(rng):
    loss = rng.chisquare(8)
    return loss, loss * (10 if rng.random() < 0.03 else 1)


def rare_and_frequent(rng):
    return 10.0 * (rng.random() < 0.1), rng.uniform(0.5, 1.5)


@pytest.mark.parametrize(
    ("draw", "options"),
    [
        (lambda rng: rng.lognormal(0, 2, 2), {}),
        (lambda rng: rng.integers(0, 2, 2), {}),
        (lambda rng: rng.chisquare(50, 2) * (1, 1.2), {"margin": 0.2}),
    ],
)
def test_false_alarms_stay_within_the_level_at_the_edge_of_the_null(draw, options):
    rng = np.random.default_rng(0)
    assert sum(refuted(draw, rng, 150, 0.2, **options) for _ in range(60)) <= 12


@pytest.mark.parametrize(
    ("draw", "trials"),
    [
        (lambda rng: (1.0, 1.06), 50),
        (lambda rng: (0.0, 1e-200), 50),
        (lambda rng: rng.chisquare(50, 2) * (1, 1.25), 400),
        (lambda rng: rng.lognormal(0, 3, 2) * (1, 10), 400),
        (with_disasters, 3000),
        (lambda rng: rare_and_frequent(rng)[::-1], 1000),
    ],
)
def test_a_larger_loss_is_refuted(draw, trials):
    assert refuted(draw, np.random.default_rng(0), trials, 1e-9, margin=0.05)


def test_frequent_small_errors_are_no_worse_than_rare_large_ones():
    assert not refuted(rare_and_frequent, np.random.default_rng(0), 2000, 1e-9, margin=0.05)


def test_losses_below_the_floor_are_equal():
    rng = np.random.default_rng(0)
    assert not refuted(lambda _: (1e-16, 1e-13), rng, 200, 0.5, floor=1e-12)


def test_a_loss_that_is_no_number_is_passed_on():
    assert np.isnan(no_worse(lambda _: (1.0, math.nan)).sample(0)).any()


def test_failures_are_the_largest_loss_and_hide_no_shift():
    def failing(rng, rates, scales=(1, 1)):
        return np.where(rng.random(2) < rates, np.inf, rng.chisquare(50, 2) * scales)

    rng = np.random.default_rng(0)
    assert refuted(lambda rng: failing(rng, (0.02, 0.3)), rng, 1000, 1e-9)
    assert refuted(lambda rng: failing(rng, 0.1, (1, 1.5)), rng, 1000, 1e-9)
    assert not refuted(lambda rng: failing(rng, 0.1), rng, 1000, 1e-9)


def test_the_interval_covers_and_the_resolution_is_a_rise_that_is_refuted():
    def draw(rng, rise):
        return rng.chisquare(50, 2) * (1, 1 + rise)

    rng = np.random.default_rng(0)
    tally = Tally(no_worse(lambda _: draw(rng, 0.02), margin=0.05), math.log(1e9))
    tally.add(np.array([tally.statement.sample(0) for _ in range(500)]))
    measured, rise = tally.measurement(), tally.resolution(500)
    assert 0.95 < measured.low < 1.02 < measured.high < 1.1
    assert refuted(lambda rng: draw(rng, 1.3 * rise), rng, 500, 1e-9, margin=0.05)
    assert not refuted(lambda rng: draw(rng, 0.6 * rise), rng, 500, 1e-9, margin=0.05)


def test_a_negative_margin_is_refused():
    with pytest.raises(InputError, match="margin"):
        no_worse(lambda _: (1, 1), margin=-0.1)
