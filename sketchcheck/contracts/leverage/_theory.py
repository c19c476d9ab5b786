"""The steps from a sketch to leverage scores."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Subject, claim, surveying
from sketchcheck.contracts._inputs import (
    columns_from,
    hard_ranges,
    loosely,
    made,
    tall_matrices,
)
from sketchcheck.contracts._oracles import (
    ClearSVD,
    clear_svd,
    dense,
    distortion,
    rounding,
)
from sketchcheck.contracts._survey import EACH_KIND, TOP_ROWS, of_kinds, wide_and_sparse
from sketchcheck.contracts.leverage._claims import score_floor, within_eps
from sketchcheck.evidence._statements import Always, FailsAtMost

_about_ranges = partial(
    claim, cases=tall_matrices, hard=hard_ranges, from_matrix=columns_from, effort=0.3
)


def _survey() -> Iterator[Case]:
    yield from (Case("gaussian", A=A) for A in of_kinds(EACH_KIND, "gaussian", 200, 3))
    yield Case("gaussian", A=made("gaussian", TOP_ROWS, 3))
    yield Case("wide and sparse", A=wide_and_sparse(4))
    yield Case("gaussian", A=made("gaussian", 3500, 70))


@surveying(_survey)
@_about_ranges("exact-leverage/scores", contract="exact-leverage", most_trials=1)
def exact_scores(case: Case, leverage: Subject) -> Always:
    """The scores lie in [0, 1], sum to the rank, and are the squared row norms of a basis."""
    svd = clear_svd(case.A)
    floor = score_floor(case.A, svd) + rounding(case.A)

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


@_about_ranges("sketched-leverage/ratio", contract="sketched-leverage", most_trials=10)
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


@_about_ranges("preconditioner/condition", contract="preconditioner", most_trials=10)
def preconditioned_condition(case: Case, preconditioner: Subject) -> Always:
    """If S is an ε-embedding and SA = QR⁻¹, cond(AR) ≤ √((1 + ε)/(1 − ε))."""
    A, svd = dense(case.A), clear_svd(dense(case.A))

    def overshoot(seed: int) -> float:
        SA, eps = _embedded(A, svd, seed)
        spectrum = np.linalg.svd(A @ preconditioner(SA), compute_uv=False)
        smallest = spectrum[-1] if len(spectrum) == len(svd.s) else 0
        allowed = max(smallest, 1e-16 * spectrum[0]) * np.sqrt(1 + eps)
        return float(spectrum[0] * np.sqrt(max(1 - eps, 0)) / allowed)

    return Always(overshoot, 1 + rounding(A) * svd.condition, of="cond(AR) over its bound")


@surveying(lambda: map(loosely, _survey()))
@claim(
    "projected-leverage/scores",
    contract="projected-leverage",
    cases=tall_matrices.map(loosely),
    hard=lambda: [*map(loosely, hard_ranges()), loosely(Case("flat", A=made("flat", 5000, 6)))],
    from_matrix=lambda A: map(loosely, columns_from(A)),
    effort=0.3,
)
def projected_scores(case: Case, estimate: Subject) -> FailsAtMost:
    """‖eᵢᵀA(RG)‖², with a Gaussian G of t = 4 ln(2n/δ)/(ε² − ε³) columns at its share of ε and δ,
    is within 1 ± ε of every score with probability 1 − δ."""
    return within_eps(case, estimate)
