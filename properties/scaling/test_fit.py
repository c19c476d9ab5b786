import math

import numpy as np
import pytest
from scipy import stats

from sketchcheck.scaling._fit import fit, median_interval

SCALES = 2.0 ** np.arange(8)


def rounds_of(costs, count=9, spread=0.0, seed=0):
    noise = np.random.default_rng(seed).lognormal(0, spread, (count, len(costs)))
    return noise * costs


@pytest.mark.parametrize("count", [9, 18, 36, 72])
def test_the_interval_is_the_narrowest_that_the_sign_test_allows(count):
    values = np.random.default_rng(0).permutation(count).astype(float)
    low, high = median_interval(values)
    assert low == count - 1 - high
    assert stats.binom.cdf(low, count, 0.5) <= 2**-9 < stats.binom.cdf(low + 1, count, 0.5)


def test_eight_rounds_give_no_interval_and_no_verdict():
    assert median_interval(np.ones(8)) == (-math.inf, math.inf)
    for power in (1, 3):
        found = fit(rounds_of(SCALES**power, 8), 1)
        assert (found.verdict, found.low, found.high) == ("inconclusive", None, None)


@pytest.mark.parametrize(
    ("power", "allowed", "verdict"),
    [
        (0, 1, "holds"),
        (1, 1, "holds"),
        (1.3, 1, "holds"),
        (1.5, 1, "refuted"),
        (2, 1, "refuted"),
        (0, 0, "holds"),
        (1, 0, "refuted"),
    ],
)
def test_a_power_law_is_recovered(power, allowed, verdict):
    found = fit(rounds_of(1e-5 * SCALES**power), allowed)
    assert found.verdict == verdict
    assert (found.low, found.exponent, found.high) == pytest.approx((power,) * 3, abs=1e-9)
    assert found.excess == pytest.approx(max(1, 128 ** (power - allowed)))


def test_a_logarithm_is_tolerated():
    assert fit(rounds_of(SCALES * np.log(1000 * SCALES)), 1).verdict == "holds"


def test_a_fixed_cost_does_not_hide_a_square():
    assert fit(rounds_of(100 + SCALES**2), 1).verdict == "refuted"


@pytest.mark.parametrize("rung", range(1, 8))
def test_one_step_of_any_height_does_not_refute(rung):
    found = fit(rounds_of(SCALES * np.where(np.arange(8) >= rung, 50, 1)), 1)
    # At the top, a step cannot be told from the start of steep growth.
    assert found.verdict == ("inconclusive" if rung == 7 else "holds")


def test_a_cache_that_overflows_gradually_does_not_refute():
    found = fit(rounds_of(SCALES * [1, 1, 1, 1, 1, 1.7, 2.9, 5]), 1)
    assert found.low > 1.7
    assert (found.verdict, found.steep) == ("inconclusive", True)


@pytest.mark.parametrize("spread", [0.03, 0.3, 1.0])
def test_under_noise_the_interval_covers_and_the_verdict_is_never_reversed(spread):
    for power, wrong in ((1, "refuted"), (2, "holds")):
        fits = [fit(rounds_of(SCALES**power, 9, spread, seed), 1) for seed in range(200)]
        assert wrong not in {found.verdict for found in fits}
        # An interval misses with probability 2⁻⁸, so six misses in 200 have a chance of 2e-4.
        assert sum(not found.low <= power <= found.high for found in fits) < 6


def test_the_interval_widens_with_noise_and_narrows_with_rounds():
    def width(count, spread):
        found = fit(rounds_of(SCALES, count, spread), 1)
        return found.high - found.low

    assert width(9, 0.3) == pytest.approx(10 * width(9, 0.03))
    assert 0 < width(72, 0.3) < width(9, 0.3)


def test_counts_need_one_round():
    assert fit(SCALES[None] ** 2, 1, exact=True).verdict == "refuted"
    assert fit(SCALES[None], 1, exact=True).verdict == "holds"
