"""The judge's own speed, on a subject that is the same on every commit."""

import time

import numpy as np
from scipy import sparse

from ._jobs import feature
from ._measure import unit


def _countsketch(A, m, seed):
    rng, n = np.random.default_rng(seed), A.shape[0]
    signs, buckets = 2.0 * rng.integers(2, size=n) - 1, rng.integers(m, size=n)
    return sparse.csc_array((signs, buckets, np.arange(n + 1)), shape=(m, n)) @ A


def _truncated_svd(A, k, eps, seed):
    U, s, Vt = np.linalg.svd(A.toarray() if sparse.issparse(A) else A, full_matrices=False)
    return U[:, :k], s[:k], Vt[:k]


_SUBJECTS = {"sketch": _countsketch, "low-rank": _truncated_svd}


class Trials:
    params = (["sketch/isotropy", "sketch/matrix-product", "low-rank/approximation"],)
    param_names = ("claim",)

    def setup(self, claim):
        self.audit = feature("audit")

    # asv takes every rise for a regression, so this is the inverse of trials a second.
    @unit("µs per trial")
    def track_microseconds_per_trial(self, claim):
        return min(self._microseconds(claim) for _ in range(2))

    def _microseconds(self, claim):
        contract, started = claim.partition("/")[0], time.process_time()
        report = self.audit(_SUBJECTS[contract], contract, claims=claim, profile="quick", seed=0)
        if not report:
            raise RuntimeError(f"a run that stops early says nothing of speed:\n{report}")
        return 1e6 * (time.process_time() - started) / report[claim].trials
