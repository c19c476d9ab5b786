"""Each file here states one theorem in a few lines, and lets Hypothesis choose the input.

A test that cannot fail shows nothing. So a draw is discarded if the zero answer meets its bound,
or if the solver was exact, and Hypothesis must break each theorem for a faulty twin of the solver,
on the same strategy. test_every_claim.py runs the gate's sharper forms.
"""

import math

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, assume, find, note, settings

from sketchcheck.claims import Always, FailsAtMost
from sketchcheck.evidence._tally import Tally

LEVEL = math.log(1e10)
BATCH, FEWEST_FOR_A_MEAN, MOST = 8, 64, 4000


def is_settled(tally):
    """A rate is settled once it is clearly below δ, and a mean once the bets against it lose."""
    if isinstance(tally.statement, Always):
        return tally.trials > 0
    if isinstance(tally.statement, FailsAtMost):
        return tally.settled
    return tally.trials >= FEWEST_FOR_A_MEAN and tally.log_evidence < 0


@pytest.fixture(scope="session")
def stands():
    """Try a statement until the evidence settles. A true one falls with probability 1e-10."""
    # Fresh in each run, but the same for each example, so that Hypothesis can replay one.
    entropy = np.random.SeedSequence().entropy

    def survives(statement):
        note(f"The seeds of the trials come from np.random.default_rng({entropy})")
        seeds, tally = np.random.default_rng(entropy), Tally(statement, LEVEL)
        while not (tally.refuted or is_settled(tally)):
            assume(tally.trials < MOST)  # A draw that stays undecided is evidence of nothing.
            samples = [statement.sample(int(seed)) for seed in seeds.integers(2**63, size=BATCH)]
            tally.add(np.reshape(samples, (BATCH, -1)).astype(float))
        return not tally.refuted

    return survives


@pytest.fixture(scope="session")
def counterexample(stands):
    """Have Hypothesis find a problem on which ``theorem(twin, *problem)`` is refuted."""
    # It stops at the first that it finds, so the limit costs nothing and only keeps luck out.
    search = settings(max_examples=500, phases=[Phase.generate], suppress_health_check=HealthCheck)

    def found(theorem, twin, problems):
        return find(problems, lambda problem: not stands(theorem(twin, *problem)), settings=search)

    return found
