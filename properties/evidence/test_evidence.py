"""The e-processes by simulation, at a level loose enough for false alarms to be counted."""

import math
from itertools import islice

import numpy as np
import pytest
from scipy import stats

from sketchcheck import InputError
from sketchcheck.claims import Always, FailsAtMost, MeanAtMost, MeanEquals
from sketchcheck.evidence._budget import refutation_level
from sketchcheck.evidence._confidence import rate_upper_bound
from sketchcheck.evidence._seeds import stream_key, trial_seeds
from sketchcheck.evidence._tally import Tally

ALPHA, RUNS, TRIALS = 0.1, 400, 600
RATE = FailsAtMost(float, 0.5, 0.1)
AT_MOST = MeanAtMost(float, 1)
EQUALS = MeanEquals(float, 0, 1)


def refutations(statement, draw, alpha=ALPHA, runs=RUNS):
    rng, count = np.random.default_rng(0), 0
    for _ in range(runs):
        tally = Tally(statement, -math.log(alpha))
        tally.add(np.asarray(draw(rng), float).reshape(TRIALS, -1))
        count += tally.refuted
    return count


@pytest.mark.parametrize(
    ("statement", "draw"),
    [
        (RATE, lambda rng: rng.random(TRIALS) < 0.1),
        (RATE, lambda rng: rng.random((TRIALS, 5)) < 0.1),
        (AT_MOST, lambda rng: rng.chisquare(1, TRIALS)),
        (AT_MOST, lambda rng: 50 * (rng.random(TRIALS) < 0.02)),
        (EQUALS, lambda rng: rng.standard_normal(TRIALS)),
        (EQUALS, lambda rng: ((rng.random(TRIALS) < 0.01) - 0.01) / math.sqrt(0.0099)),
    ],
    ids=["rate", "five rates", "chi-square", "rare and large", "normal", "skewed"],
)
def test_a_statement_that_is_barely_true_is_refuted_at_a_rate_below_alpha(statement, draw):
    # Some alarms must sound, or the simulation would show nothing.
    assert 0 < refutations(statement, draw) <= stats.binom.isf(1e-6, RUNS, ALPHA)


@pytest.mark.parametrize(
    ("statement", "draw"),
    [
        (RATE, lambda rng: rng.random(TRIALS) < 0.3),
        (AT_MOST, lambda rng: 1.5 * rng.chisquare(4, TRIALS) / 4),
        (EQUALS, lambda rng: rng.normal(0.45, 1, TRIALS)),
        (EQUALS, lambda rng: rng.normal(-0.45, 1, TRIALS)),
    ],
    ids=["rate", "mean", "too high", "too low"],
)
def test_a_false_statement_is_refuted_at_a_strict_level(statement, draw):
    assert refutations(statement, draw, alpha=1e-8, runs=100) >= 95


def test_the_two_moment_bet_is_fair_on_the_extreme_distributions():
    for chance in (0.5, 0.1, 1e-3):
        odds = math.sqrt((1 - chance) / chance)
        factors = EQUALS._factors(np.array([[odds], [-1 / odds]]))
        assert chance * factors[0] + (1 - chance) * factors[1] == pytest.approx(1)


def test_batches_do_not_change_the_trial_that_refutes():
    values = np.random.default_rng(0).chisquare(2, (300, 1))
    whole, single = Tally(AT_MOST, 20), Tally(AT_MOST, 20)
    whole.add(values)
    for row in values[: whole.trials]:
        assert not single.refuted
        single.add(row[None])
    assert single.refuted


@pytest.mark.parametrize(
    "statement", [Always(float, 1e-9), MeanAtMost(float, 0, 1e-9), MeanEquals(float, 0, 0, 1e-9)]
)
def test_a_sure_statement_falls_to_one_violation_beyond_its_floor(statement):
    tally = Tally(statement, 1000)
    tally.add(np.array([[1e-9], [0], [2e-9], [0]]))
    assert (tally.refuted, tally.trials) == (True, 3)


def test_the_rate_bound_covers_the_rate_whenever_one_stops():
    failures = (np.random.default_rng(0).random((100, 60)) < 0.2).cumsum(axis=1)
    missed = sum(
        any(rate_upper_bound(int(count), n, 0.8) < 0.2 for n, count in enumerate(run, 1))
        for run in failures
    )
    assert missed <= stats.binom.isf(1e-6, 100, 0.2)
    assert rate_upper_bound(0, 1000) < 0.011


def test_only_a_rate_clearly_below_delta_is_settled():
    clean, borderline = Tally(RATE, 20), Tally(RATE, 20)
    clean.add(np.zeros((200, 1)))
    borderline.add((np.arange(200)[:, None] % 12 == 0) * 1.0)
    assert (clean.settled, borderline.settled) == (True, False)


def test_the_budget_adds_up_to_one_in_a_million():
    assert 150 * 220 * math.exp(-refutation_level(150, 220)) == pytest.approx(1e-6)


def test_trial_seeds_are_uniform_and_streams_unrelated():
    first, second = (list(islice(trial_seeds(stream_key(1, part)), 2000)) for part in "ab")
    assert len({*first, *second}) == 4000
    assert stats.kstest(np.array(first) / 2**32, "uniform").pvalue > 1e-6


@pytest.mark.parametrize(
    "make",
    [
        lambda: Always(float, np.nan),
        lambda: MeanAtMost(float, -1),
        lambda: FailsAtMost(float, 1, 1),
    ],
)
def test_a_bound_that_means_nothing_is_refused(make):
    with pytest.raises(InputError):
        make()


@pytest.mark.parametrize(("bias", "spread"), [(0.1, 0.02), (0, 0.02), (0, 1)])
def test_a_bias_among_quiet_samples_foretells_its_refutation(bias, spread):
    samples = spread * np.random.default_rng(0).standard_normal((20_000, 40))
    samples[:, 0] += bias
    tally = Tally(MeanEquals(float, np.zeros(40), np.ones(40)), 20)
    tally.add(samples[:100])
    foretold = tally.trials_to_refute()
    assert tally.evident_bias == pytest.approx(bias, rel=0.1)
    tally.add(samples[100:])
    assert tally.refuted == bool(bias)
    assert foretold / 2 < tally.trials < 2 * foretold if bias else foretold == math.inf
