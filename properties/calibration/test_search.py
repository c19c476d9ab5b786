"""The search and its statistics, on trials whose failure rate is known."""

import random

import pytest
from scipy.stats import binom

from sketchcheck.calibration._search import CONFIDENCE, Search, _level

EPS = 0.5
COSTLY, CHEAP = 1e12, 1


def search(rate, key, *, delta=0.1, work=COSTLY, largest=10_000):
    def trial(m, seed):
        return float(seed < rate(m) * 2**32)

    return Search(trial, lambda m: work, EPS, delta, str(key)).run(1, largest)


@pytest.mark.parametrize("threshold", [1, 2, 37, 700, 10_000])
def test_a_sharp_threshold_is_found_to_two_percent(threshold):
    evidence = search(lambda m: m < threshold, 0)
    assert evidence.verdict == "confirmed"
    assert threshold <= evidence.size <= 1.02 * threshold


@pytest.mark.parametrize("delta", [0.001, 0.1, 0.5, 0.99])
@pytest.mark.parametrize("work", [COSTLY, CHEAP])
@pytest.mark.parametrize("attempt", [1, 2, 40])
def test_a_confirmation_allows_as_many_failures_as_its_level_does(delta, work, attempt):
    level = _level(attempt)
    trials, allowed = Search(None, lambda m: work, EPS, delta, "")._plan(1, level)
    assert allowed >= 0
    assert binom.cdf(allowed, trials, delta) <= level < binom.cdf(allowed + 1, trials, delta)


def test_all_attempts_together_stay_within_the_budget():
    assert sum(map(_level, range(1, 10_000))) <= 1 - CONFIDENCE


@pytest.mark.parametrize(("rate", "wrong"), [(0.101, "confirmed"), (0.1, "fails")])
def test_a_rate_at_the_boundary_is_rarely_misjudged(rate, wrong):
    runs = 300
    mistakes = sum(search(lambda m: rate, key).verdict == wrong for key in range(runs))
    assert mistakes <= binom.isf(1e-6, runs, 1 - CONFIDENCE)


def test_more_trials_come_closer_to_the_true_size():
    def typical_size(work):
        return sorted(search(lambda m: 10 / m, key, work=work).size for key in range(15))[7]

    assert 100 < typical_size(CHEAP) < 200 < typical_size(COSTLY) < 1000


def test_no_seed_is_used_twice():
    seeds = []

    def trial(m, seed):
        seeds.append(seed)
        return random.Random(seed).random() * 50 / m

    evidence = Search(trial, lambda m: COSTLY, EPS, 0.1, "key").run(1, 1000)
    assert len(set(seeds)) == len(seeds) > evidence.trials


@pytest.mark.parametrize("error", [1.0, float("nan")])
def test_a_sketch_that_never_serves_is_shown_to_fail(error):
    evidence = Search(lambda m, seed: error, lambda m: CHEAP, EPS, 0.1, "key").run(1, 99)
    assert (evidence.verdict, evidence.size) == ("fails", 99)
    assert 0.1 < evidence.rate_bound < 1
