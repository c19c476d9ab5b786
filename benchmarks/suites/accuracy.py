"""The error of the protocols, so that words saved at its expense show. All is seeded."""

import numpy as np

from ._inputs import spiked
from ._jobs import EPS, PROTOCOLS, RANK, over_servers
from ._measure import unit

# Enough that a commit which only draws differently moves a mean by far less than half.
_SEEDS = range(40)


class Protocols:
    params = (PROTOCOLS,)
    param_names = ("method",)

    def setup(self, protocol):
        self.A, spectrum = spiked(600, 300, RANK)
        self.solve = over_servers(self.A, protocol)
        self.optimum = np.linalg.norm(spectrum[RANK:])

    @unit("error / optimum")
    def track_error_ratio(self, _protocol):
        bases = (self.solve(rng=seed).basis for seed in _SEEDS)
        errors = [np.linalg.norm(self.A - self.A @ W @ W.T) for W in bases]
        return float(np.mean(errors) / self.optimum)

    # A ratio near 1 can use up all of ε without ever growing by the factor that asv looks for.
    @unit("share of ε")
    def track_tolerance_used(self, protocol):
        return max((self.track_error_ratio(protocol) - 1) / EPS, 0.02)
