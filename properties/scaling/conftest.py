"""No test here depends on a clock: costs come from a formula, and noise from a seed."""

import numpy as np
import pytest

from sketchcheck.scaling._meter import Probe


def linear_seconds(n, d, nnz):
    return 1e-4 + 3e-9 * nnz + 2e-8 * (n + d)


def linear_bytes(n, d, nnz):
    return 8 * nnz + 64 * (n + d)


class ModelMeter:
    """``noise`` takes a generator and the number of the timing, and gives a factor."""

    lost = False

    def __init__(self, seconds=None, peak_bytes=None, noise=None, seed=0, exact_below=0):
        self._seconds, self._bytes, self._noise = seconds, peak_bytes, noise
        self._rng, self._exact_below = np.random.default_rng(seed), exact_below
        self.timed = []

    def probe(self, size):
        extra = self._bytes(*size) if self._bytes else 0
        return Probe(int(linear_bytes(*size) + extra), size.n < self._exact_below)

    def seconds(self, size):
        self.timed.append(size)
        extra = self._seconds(*size) if self._seconds else 0
        factor = self._noise(self._rng, len(self.timed)) if self._noise else 1
        return (linear_seconds(*size) + extra) * factor


@pytest.fixture
def model():
    """A meter for a subject of linear cost, plus any terms given as functions of n, d and nnz."""
    return ModelMeter
