"""The error of ``trace`` beside that of PyLops's estimators, at equal products."""

import time
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import aslinearoperator
from threadpoolctl import threadpool_limits

import sketchcheck as sc
from benchmarks.peers._contest import Row
from benchmarks.peers._matrices import symmetric

_SIDE, _PRODUCTS = 256, 60

# Enough seeds to choose the best peer.
_FIRST_ROUND = 100


@dataclass(frozen=True)
class TraceErrors:
    """The ratio is of root mean square errors, and is uncertain by about 1/√``trials``."""

    title: str
    eigenvalues: np.ndarray
    trials: int

    def rows(self, _seconds):
        from pylops import MatrixMult
        from pylops.utils import estimators

        A = symmetric(self.eigenvalues)
        ours, theirs = aslinearoperator(A), MatrixMult(A)

        def error(estimate, trials):
            np.random.seed(trials)  # noqa: NPY002  (PyLops draws from the global generator)
            estimates = np.array([estimate(seed) for seed in range(trials)])
            return np.sqrt(np.mean((estimates / A.trace() - 1) ** 2))

        def peer_error(name, trials=_FIRST_ROUND):
            return error(lambda _: getattr(estimators, name)(theirs, _PRODUCTS), trials)

        with threadpool_limits(1):
            best = min(("trace_hutchinson", "trace_hutchpp", "trace_nahutchpp"), key=peer_error)
            its, start = peer_error(best, self.trials), time.perf_counter()
            mine = error(lambda seed: sc.trace(ours, _PRODUCTS, rng=seed).value, self.trials)
            seconds = (time.perf_counter() - start) / self.trials
        job = f"`trace`, m = {_PRODUCTS}, n = {_SIDE}, {self.title}"
        peer = f"The error of PyLops's best, `{best}`, over ours"
        return [Row(job, seconds, peer, its / mine, 1, f"error {mine:.1e}, its {its:.1e}", True)]


def trace_flat():
    return TraceErrors("λ even in [1, 3]", np.linspace(1, 3, _SIDE), 6000)


def trace_harmonic():
    return TraceErrors("λᵢ = 1/i", 1 / np.arange(1, _SIDE + 1), 600)


def trace_geometric():
    return TraceErrors("λᵢ = 0.8ⁱ", 0.8 ** np.arange(_SIDE), 600)
