"""Each file here states one theorem in a few lines, lets Hypothesis choose the input, and shows
that a faulty implementation breaks it. test_every_claim.py runs the gate's sharper forms."""

import math
from itertools import islice

import pytest

from sketchcheck.evidence._batched import samples_of
from sketchcheck.evidence._seeds import trial_seeds
from sketchcheck.evidence._tally import Tally


@pytest.fixture(scope="session")
def stands():
    """Does a statement survive so many seeds? A true one fails with probability at most 1e-10."""

    def survives(statement, trials=100):
        tally = Tally(statement, math.log(1e10))
        tally.add(samples_of(statement.sample, islice(trial_seeds("guarantees"), trials)))
        return not tally.refuted

    return survives
