"""The steps from a sketch to leverage scores."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import (
    Always,
    Case,
    FailsAtMost,
    General,
    Problem,
    Real,
    Subject,
    dense,
    relative_rounding,
)
from sketchcheck.contracts._inputs import DELTA, columns_from, hard_ranges, wide_and_sparse
from sketchcheck.contracts._oracles import (
    ClearSVD,
    clear_svd,
    distortion,
)
from sketchcheck.contracts.leverage import within_eps

RANGES = Problem(A=General(rows=(2, 300), columns=(1, 8), typical=(200, 3)))
_about_ranges = partial(
    RANGES.claim, tight=hard_ranges, from_matrix=columns_from, effort=0.3, breadth=0.1
)


def score_floor(A: Matrix, svd: ClearSVD) -> Array:
    """How far rounding can move any one score, by turning the range."""
    turn = relative_rounding(A) * svd.condition
    return np.asarray(2 * turn * np.sqrt(svd.scores) + turn**2)


def _survey() -> Iterator[Case]:
    yield Case("wide and sparse", A=wide_and_sparse(4))
    yield Case("gaussian", n=3500, d=70)


@_about_ranges("exact-leverage/scores", survey=_survey, most_trials=1)
def exact_scores(case: Case, leverage: Subject) -> Always:
    """The scores lie in [0, 1], sum to the rank, and are the squared row norms of a basis."""
    svd = clear_svd(case.A)
    floor = score_floor(case.A, svd) + relative_rounding(case.A)

    def departures(_: int) -> list[float]:
        found = leverage(case.A)
        return [
            (np.maximum(-found, found - 1) / floor).max(),
            abs(found.sum(dtype=float) - len(svd.s)) / floor.sum(),
            (abs(found - svd.scores) / floor).max(),
        ]

    names = ("distance outside [0, 1]", "gap between the sum and the rank", "error of a score")
    return Always(departures, 1, of=[f"{name}, in rounding floors" for name in names])


def _embedded(A: Matrix, svd: ClearSVD, seed: int) -> tuple[Array, float]:
    """SA for a Gaussian S of the judge's own, and the least ε for which it embeds A."""
    m = 12 * len(svd.s) + 12
    S = np.random.default_rng(seed).standard_normal((m, A.shape[0])) / np.sqrt(m)
    return S @ dense(A), distortion(S @ svd.U)


@_about_ranges("sketched-leverage/ratio", most_trials=10)
def sketched_ratio(case: Case, scores_from_sketch: Subject) -> Always:
    """If S is an ε-embedding and SA = QR⁻¹, every ‖eᵢᵀAR‖²/ℓᵢ lies in [1/(1 + ε), 1/(1 − ε)]."""
    A, svd = dense(case.A), clear_svd(dense(case.A))
    exact, floor = svd.scores, score_floor(A, svd)

    def overshoot(seed: int) -> float:
        SA, eps = _embedded(A, svd, seed)
        found = scores_from_sketch(A, SA)
        # |ℓ − ℓ̂| ≤ εℓ̂ says the same, and needs no division.
        return float((abs(exact - found) / (eps * found + floor)).max())

    return Always(overshoot, 1, of="error over the allowed error")


@_about_ranges("preconditioner/condition", most_trials=10)
def preconditioned_condition(case: Case, preconditioner: Subject) -> Always:
    """If S is an ε-embedding and SA = QR⁻¹, cond(AR) ≤ √((1 + ε)/(1 − ε))."""
    A, svd = dense(case.A), clear_svd(dense(case.A))

    def overshoot(seed: int) -> float:
        SA, eps = _embedded(A, svd, seed)
        spectrum = np.linalg.svd(A @ preconditioner(SA), compute_uv=False)
        smallest = spectrum[-1] if len(spectrum) == len(svd.s) else 0
        allowed = max(smallest, 1e-16 * spectrum[0]) * np.sqrt(1 + eps)
        return float(spectrum[0] * np.sqrt(max(1 - eps, 0)) / allowed)

    return Always(overshoot, 1 + relative_rounding(A) * svd.condition, of="cond(AR) over its bound")


@_about_ranges(
    "projected-leverage/scores",
    inputs=RANGES.inputs | {"eps": Real(0.6, below=1), "delta": DELTA},
    tight=lambda: [*hard_ranges(), Case("flat", n=5000, d=6)],
    survey=_survey,
)
def projected_scores(case: Case, estimate: Subject) -> FailsAtMost:
    """‖eᵢᵀA(RG)‖², with a Gaussian G of t = 4 ln(2n/δ)/(ε² − ε³) columns at its share of ε and δ,
    is within 1 ± ε of every score with probability 1 − δ."""
    return within_eps(case, estimate)


CONTRACTS = tuple(
    RANGES.contract(claim.name.partition("/")[0], [claim], signature="")
    for claim in (exact_scores, sketched_ratio, preconditioned_condition, projected_scores)
)
