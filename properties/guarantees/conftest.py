"""Each file here states one theorem in a few lines, lets Hypothesis choose the input, and shows
that a faulty implementation breaks it. test_every_claim.py runs the gate's sharper forms."""

import math
from itertools import islice

import numpy as np
import pytest

from sketchcheck.evidence._seeds import trial_seeds
from sketchcheck.evidence._tally import Tally


@pytest.fixture(scope="session")
def stands():
    """Does a statement survive so many seeds? A true one fails with probability at most 1e-10."""

    def survives(statement, trials=100):
        tally = Tally(statement, math.log(1e10))
        samples = map(statement.sample, islice(trial_seeds("guarantees"), trials))
        tally.add(np.array(list(samples), dtype=float).reshape(trials, -1))
        return not tally.refuted

    return survives
