"""The error achieved on hard inputs, so that speed bought with accuracy shows. All is seeded."""

import numpy as np

from ._inputs import heavy_rows, spiked
from ._jobs import EPS, PROTOCOLS, RANK, ROWS, SKETCHES, feature, over_servers
from ._measure import unit

# Enough that a commit which only draws differently moves a mean by far less than half.
_SEEDS = range(40)


class _Solver:
    param_names = ("method",)

    @unit("error / optimum")
    def track_error_ratio(self, method):
        return float(np.mean([self._ratio(method, seed) for seed in _SEEDS]))

    # A ratio near 1 can use up all of ε without ever growing by the factor that asv looks for.
    @unit("share of ε")
    def track_tolerance_used(self, method):
        return max((self.track_error_ratio(method) - 1) / EPS, 0.02)


class LowRank(_Solver):
    params = (["auto", "project", "input-sparsity"],)

    def setup(self, method):
        self.solve = feature("low_rank")
        self.A, spectrum = spiked(600, 300, RANK)
        self.optimum = np.linalg.norm(spectrum[RANK:])

    def _ratio(self, method, seed):
        U, s, Vt = self.solve(self.A, RANK, EPS, rng=seed, method=method)
        return np.linalg.norm(self.A - (U * s) @ Vt) / self.optimum


class Protocols(_Solver):
    params = (PROTOCOLS,)

    def setup(self, protocol):
        self.A, spectrum = spiked(600, 300, RANK)
        self.solve = over_servers(self.A, protocol)
        self.optimum = np.linalg.norm(spectrum[RANK:])

    def _ratio(self, protocol, seed):
        W = self.solve(rng=seed).basis
        return np.linalg.norm(self.A - self.A @ W @ W.T) / self.optimum


class LeastSquares(_Solver):
    params = (["sketch", "leverage"],)

    def setup(self, method):
        self.solve = feature("lstsq")
        self.A, self.b = heavy_rows(5000, 20), np.random.default_rng(1).standard_normal(5000)
        self.optimum = np.linalg.lstsq(self.A, self.b)[1][0] ** 0.5

    def _ratio(self, method, seed):
        x = self.solve(self.A, self.b, EPS, rng=seed, method=method).x
        return np.linalg.norm(self.A @ x - self.b) / self.optimum


class Leverage:
    def setup(self):
        self.estimate = feature("leverage_scores")
        self.A = heavy_rows(5000, 20)
        self.exact = (np.linalg.qr(self.A)[0] ** 2).sum(axis=1)

    @unit("share of ε")
    def track_tolerance_used(self):
        ratios = [self.estimate(self.A, EPS, rng=seed) / self.exact for seed in _SEEDS]
        return max(float(np.mean([abs(ratio - 1).max() for ratio in ratios])) / EPS, 0.02)


class Embedding:
    params = ([name for name in SKETCHES if name.isalpha() and name != "RowSample"],)
    param_names = ("sketch",)

    def setup(self, name):
        self.operator = feature(name)
        self.U = np.linalg.qr(np.random.default_rng(0).random((2000, 10)))[0]

    @unit("error / bound")
    def track_error_ratio(self, name):
        """The mean of ‖UᵀSᵀSU − I‖²_F over its bound, (d² + d)/m."""
        n, d = self.U.shape
        sketches = [self.operator(ROWS, n, rng=seed) @ self.U for seed in _SEEDS]
        errors = [np.linalg.norm(SU.T @ SU - np.eye(d)) ** 2 for SU in sketches]
        return float(np.mean(errors)) * ROWS / (d * d + d)
