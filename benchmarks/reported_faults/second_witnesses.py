"""An input on which each fault of the second set shows, judged without sketchcheck.

python -m benchmarks.reported_faults.second_witnesses
"""

import numpy as np
from scipy.linalg import norm

from .second_faults import FAULTS
from .witnesses import confirm

_rng = np.random.default_rng(0)
TALL, TARGET = _rng.standard_normal((80, 6)), _rng.standard_normal(80)
BASIS = np.linalg.qr(TALL)[0]
RANK_TWO = TALL[:, :2] @ TALL[:2]
GRAM = TALL[:12] @ TALL[:12].T
OFFSET = (1e6 + _rng.standard_normal((4096, 2)) @ TALL[:2]).astype(np.float32)
STEEP = np.linalg.qr(_rng.standard_normal((80, 20)))[0] * np.logspace(0, -6, 20)
GROUPS = np.column_stack([np.ones(800), np.eye(5)[np.arange(800) % 5]])

# The arguments before the seed. Each check says which seeds it takes.
WITNESSES = {
    "hadamard_table_wrong": (np.eye(12)[:, [0, 4]].sum(axis=1, keepdims=True), 100),
    "qr_flips_left_vectors": (RANK_TWO, 2, 2, 0),
    "fortran_input_overwritten": (np.asfortranarray(RANK_TWO), 2, 0.5),
    "means_taken_after_transposing": (RANK_TWO.T + TARGET, 2, 2, 1),
    "means_summed_in_single": (OFFSET, 2, 2, 1),
    "short_vectors_dropped": (1e-18 * RANK_TWO, 2, 0),
    "lu_of_wide_sample": (np.vstack([np.zeros(6), RANK_TWO]), 2, 1),
    "eigenvalues_assumed_sorted": (BASIS * [1, -1, 1, -1, 1, -1.5] @ BASIS.T, 1, 5, 0),
    "nystrom_shift_too_small": (np.outer(TARGET, TARGET), 1, 20, 0),
    "tail_judged_by_one_value": (np.eye(50), 0.3),
    "small_values_floored": (1e-14 * TALL, 0.1),
    "single_row_crashes": (TALL[:1], 0.1),
    "samples_not_averaged": (GRAM, 6),
    "negative_mean_stops_early": (-np.ones((40, 40)), 60),
    "probes_unconjugated": ((1 + 1j) * GRAM, 6),
    "deflation_drops_cross_terms": (GRAM * np.outer(*2 * [0.7 ** np.arange(12)]), 3),
    "cutoff_at_roundoff": (GROUPS, np.tile(TARGET, 10)),
    "iteration_limit_unheeded": (STEEP, TARGET),
    "solution_cast_to_real": (TALL, TALL[:, 0] + 1j * TALL[:, 1] + 0.1 * TARGET, 0.5),
    "fifty_components_always": (TALL, 0.5),
}


def product(factors):
    U, s, Vt = factors
    return U * s @ Vt


def keeps_promise(f, contract, A, *knobs):
    """Means are over 1,000 seeds. Any other promise must hold at each of the first 10."""

    def call(seed):
        given = A.copy(order="K")
        answer = f(given, *knobs, seed)
        if not np.array_equal(given, A):
            raise ValueError("the input was changed")
        return answer

    match contract:
        case "sketch":
            errors = [(norm(call(seed)) / norm(A)) ** 2 - 1 for seed in range(1000)]
            return np.mean(np.square(errors)) <= 2 / knobs[0]
        case "trace" | "diagonal":
            truth = A.trace() if contract == "trace" else A.diagonal()
            errors = np.array([call(seed) - truth for seed in range(1000)])
            unbiased = np.all(abs(errors.mean(axis=0)) <= 5 * errors.std(axis=0) / np.sqrt(1000))
            return unbiased and norm(errors) ** 2 / 1000 <= 2 * norm(A) ** 2 / (knobs[0] // 3)
    return all(is_right(call(seed), contract, A, *knobs) for seed in range(10))


def is_right(answer, contract, A, *knobs):
    match contract:
        case "rsvd" | "low-rank":
            return norm(A - product(answer)) <= 1e-12 * norm(A)
        case "pca":
            C = A - A.mean(axis=0, dtype=float)
            return norm(C - product(answer)) <= 4 * np.finfo(A.dtype).eps * norm(A) + 1e-12
        case "range":
            return norm(A - answer @ (answer.T @ A)) <= 1e-10 * norm(A)
        case "eigh":
            # k is 1, and the sample is as wide as the rank.
            (w,), V = answer
            largest = max(np.linalg.eigvalsh(A), key=abs)
            return abs(w - largest) + norm(A @ V - w * V) <= 1e-10 * norm(A)
        case "tolerance" | "spectral-tolerance":
            order = "fro" if contract == "tolerance" else 2
            return norm(A - product(answer), order) <= knobs[0] * norm(A, order)
        case "precise-lstsq":
            best = np.linalg.pinv(A, rcond=1e-10) @ knobs[0]
            return norm(answer - best) <= 1e-3 * norm(best)
        case "lstsq":
            b, eps = knobs
            return norm(b - A @ answer) <= (1 + eps) * norm(b - A @ np.linalg.pinv(A) @ b)
        case "leverage":
            return np.all(abs(answer / np.diag(A @ np.linalg.pinv(A)) - 1) <= knobs[0])


if __name__ == "__main__":
    raise SystemExit(confirm(FAULTS, WITNESSES, keeps_promise))
