import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sketchcheck.claims import FailsAtMost, MeanAtMost, MeanEquals
from sketchcheck.evidence._budget import level_of_attempt
from sketchcheck.evidence._tally import Tally

# A statement, the figure that it allows, and samples whose figure is a given one.
KINDS = {
    "equals": (MeanEquals(abs, 1, 0.04), 1, lambda rng, at, n: rng.normal(at, 0.2, n)),
    "at most": (MeanAtMost(abs, 1), 1, lambda rng, at, n: rng.exponential(at, n)),
    "rate": (FailsAtMost(abs, 0.5, 0.1), 0.1, lambda rng, at, n: 1.0 * (rng.random(n) < at)),
}


def tally_of(kind, at, trials, seed, level=20):
    statement, _, draw = KINDS[kind]
    tally = Tally(statement, level)
    tally.add(draw(np.random.default_rng(seed), at, trials)[:, None])
    return tally


def contains(measured, value):
    return measured.low <= value <= (math.inf if measured.high is None else measured.high)


@pytest.mark.parametrize("kind", KINDS)
@given(factor=st.floats(0.9, 2), trials=st.integers(1, 2000), seed=st.integers(0, 2**32))
def test_the_interval_reaches_the_bound_just_if_the_claim_stands(kind, factor, trials, seed):
    bound = KINDS[kind][1]
    tally = tally_of(kind, factor * bound, trials, seed)
    measured = tally.measurement()
    ends = [end for end in (measured.low, measured.high) if end is not None]
    if min(abs(end / bound - 1) for end in ends) > 1e-3:
        assert contains(measured, bound) != tally.refuted


@pytest.mark.parametrize("kind", KINDS)
def test_the_interval_covers_the_truth_as_often_as_its_level_says(kind):
    truth = KINDS[kind][1]
    runs = [tally_of(kind, truth, 200, seed, math.log(10)) for seed in range(200)]
    assert np.mean([contains(tally.measurement(), truth) for tally in runs]) >= 0.9


@pytest.mark.parametrize("kind", KINDS)
def test_the_resolution_is_where_faults_begin_to_be_refuted(kind):
    bound = KINDS[kind][1]
    fault = tally_of(kind, bound, 1000, 0).resolution(1000)
    excess = fault - bound if kind == "rate" else fault * bound

    def share_refuted(at):
        return np.mean([tally_of(kind, at, 1000, seed).refuted for seed in range(1, 41)])

    assert share_refuted(bound + 1.3 * excess) >= 0.9
    assert share_refuted(bound + 0.5 * excess) <= 0.1


def test_any_number_of_attempts_stays_within_the_budget():
    spent = sum(math.exp(-level_of_attempt(7, earlier)) for earlier in range(100_000))
    assert 0.99e-6 < 7 * spent < 1e-6
