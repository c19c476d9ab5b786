"""An input on which each fault shows, judged without sketchcheck.

python -m benchmarks.reported_faults.witnesses
"""

from functools import partial

import numpy as np
from scipy.linalg import norm
from scipy.spatial.distance import cdist, pdist

from .faults import FAULTS

_rng = np.random.default_rng(0)
TALL, TARGET = _rng.standard_normal((80, 6)), _rng.standard_normal(80)
POINTS = _rng.standard_normal((3, 4))
GRADED = TALL * 0.1 ** np.arange(6) @ _rng.standard_normal((6, 20))
COMPLEX = (TALL[:, :2] + 1j * TALL[:, 2:4]) @ TALL[:2] + 1e-3 * TALL
OFFSET = (1e4 + TALL * [1, 1, 0.01, 0.01, 0.01, 0.01]).astype(np.float32)
CARS = np.column_stack([np.ones(80), 2010 + TALL[:, 0], 1e6 * TALL[:, 1]])

# The arguments before the seed, which is 0 unless the check averages over seeds.
WITNESSES = {
    "seed_overwritten": (POINTS, 2),
    "projection_unscaled": (POINTS, 0.5),
    "transpose_for_adjoint": (COMPLEX, 2, 3, 1),
    "powers_unnormalized": (GRADED, 4, 2, 8),
    "left_vectors_transposed": (GRADED, 3, 3, 0),
    "phase_unconjugated": (COMPLEX, 2, 3, 1),
    "unseeded_when_large": (_rng.standard_normal((600, 20)), 1, 0.5),
    "gram_cancellation": (OFFSET, 3, 0.1),
    "repeated_values_lost": (np.eye(10), 8, 0.1),
    "breakdown_unguarded": (np.diag([1.0, 0, 0, 0]), 2, 0.1),
    "zero_target_divides": (TALL, np.zeros(80), 0.1),
    "convergence_checked_late": (np.eye(4), np.ones(4), 0.1),
    "target_norm_overflows": (TALL, 1e160 * (TALL.sum(axis=1) + TARGET), 0.1),
    "tolerance_lacks_solution_norm": (TALL, 1e-18 * (TALL.sum(axis=1) + 1e-3 * TARGET), 0.1),
    "cholesky_drops_columns": (CARS, TALL[:, 0] + 0.1 * TARGET, 0.1),
    "zero_seed_ignored": (TALL, TARGET, 0.5),
    "singular_triangle": (TALL * [1, 1, 1, 1, 1, 0], 0.5),
    "bandwidth_halved": (POINTS, 50, 0.1),
    "spectra_multiplied_by_parts": (POINTS, 32, 2),
    "odd_width_shortened": (POINTS, 3, 1),
}


def unbiased(estimate, truth):
    draws = np.array([estimate(seed) for seed in range(400)])
    return np.all(abs(draws.mean(axis=0) - truth) <= 5 * draws.std(axis=0) / np.sqrt(len(draws)))


def keeps_promise(f, contract, A, *knobs):
    def call(seed=0):
        return f(A, *knobs, seed)

    def gram(seed):
        Z = call(seed)
        return Z @ Z.T

    answer = call()
    match contract:
        case "sketch":
            return unbiased(lambda seed: norm(call(seed)) ** 2, norm(A) ** 2)
        case "jl":
            return np.all(abs((pdist(answer) / pdist(A)) ** 2 - 1) <= knobs[0])
        case "rsvd" | "low-rank":
            left = answer[0] * answer[1] if len(answer) == 3 else answer[0]
            best = norm(np.linalg.svd(A.astype(complex), compute_uv=False)[knobs[0] :])
            slack = 1 + knobs[1] if contract == "low-rank" else 2
            close = norm(A - left @ answer[-1]) <= slack * best + 1e-12 * norm(A)
            return close and np.array_equal(answer[0], call()[0])
        case "lstsq":
            b, eps = knobs
            best = norm(b - A @ np.linalg.lstsq(A, b, rcond=None)[0])
            close = norm(b - A @ answer) <= (1 + eps) * best + 1e-12 * norm(b)
            return close and np.array_equal(answer, call())
        case "leverage":
            return np.all(abs(answer / np.diag(A @ np.linalg.pinv(A)) - 1) <= knobs[0])
        case "rbf-features":
            return unbiased(gram, np.exp(-knobs[1] * cdist(A, A, "sqeuclidean")))
        case "poly-features":
            return unbiased(gram, (A @ A.T) ** knobs[1])


@np.errstate(all="ignore")
def confirm(faults, witnesses, keeps_promise):
    """Prints a line for each fault. True unless each shows, and its sound twin does not."""
    confirmed = 0
    for name, (f, contract) in faults.items():
        twin = keeps_promise(partial(f, sound=True), contract, *witnesses[name])
        try:
            shown = "" if keeps_promise(f, contract, *witnesses[name]) else "wrong answer"
        except (ValueError, np.linalg.LinAlgError) as error:
            shown = str(error)
        print(f"{name:31} twin {'right' if twin else 'WRONG'}; fault: {shown or 'HIDDEN'}")
        confirmed += bool(twin and shown)
    print(f"{confirmed} of {len(faults)} confirmed")
    return confirmed < len(faults)


if __name__ == "__main__":
    raise SystemExit(confirm(FAULTS, WITNESSES, keeps_promise))
