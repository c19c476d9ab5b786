"""The steps from a sketch to leverage scores, and from the scores to a row sample."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from hypothesis import strategies as st

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import DEFAULT_DELTA, Subject, Vacuous, claim
from sketchcheck.claims._embeddings import gram_error
from sketchcheck.claims._leverage import score_floor, within_eps
from sketchcheck.claims._oracles import (
    ClearSVD,
    clear_svd,
    dense,
    distortion,
    range_basis,
    rounding,
    squared_column_norms,
)
from sketchcheck.claims._sketch_cases import affordable, made, sized_from, some_columns
from sketchcheck.evidence._statements import Always, FailsAtMost, MeanAtMost
from sketchcheck.strategies._matrices import recipes, sketch_sizes

_tall = recipes(rows=(2, 300), columns=(1, 8)).map(lambda r: Case(r.family, A=r.build()))


def _hard_ranges() -> Iterator[Case]:
    for family in ("identity", "heavy-rows", "repeated-columns", "ill-conditioned"):
        yield Case(family, A=made(family, 200, 5, rank=2))
    yield Case("offset", A=made("offset", 80, 3, dtype="complex128"))


def _columns_from(A: Matrix) -> Iterator[Case]:
    which, columns = some_columns(A, 12)
    yield Case(which, A=columns)


_about_ranges = partial(
    claim, cases=_tall, hard=_hard_ranges, from_matrix=_columns_from, effort=0.3
)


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


def _loosely(case: Case, eps: float = 0.6) -> Case:
    return case._replace(eps=eps, delta=DEFAULT_DELTA)


@claim(
    "projected-leverage/scores",
    contract="projected-leverage",
    cases=_tall.map(_loosely),
    hard=lambda: [*map(_loosely, _hard_ranges()), _loosely(Case("flat", A=made("flat", 5000, 6)))],
    from_matrix=lambda A: map(_loosely, _columns_from(A)),
    effort=0.3,
)
def projected_scores(case: Case, estimate: Subject) -> FailsAtMost:
    """‖eᵢᵀA(RG)‖², with a Gaussian G of t = 4 ln(2n/δ)/(ε² − ε³) columns at its share of ε and δ,
    is within 1 ± ε of every score with probability 1 − δ."""
    return within_eps(case, estimate)


def _sampler(A: Matrix, beta: float) -> tuple[Array, Array]:
    """A basis, and probabilities qᵢ ≥ βℓᵢ/d that are uniform as far as β allows."""
    U = range_basis(A)
    return U, beta * squared_column_norms(U.T) / U.shape[1] + (1 - beta) / len(U)


@claim(
    "row-sample/moment",
    contract="row-sample",
    cases=st.builds(lambda case, m: case._replace(m=m), _tall, sketch_sizes(most=500)),
    hard=lambda: [case._replace(m=12) for case in _hard_ranges()],
    from_matrix=sized_from,
)
def sampling_moment(case: Case, sample: Subject) -> MeanAtMost:
    """Sampling m rows by their leverage scores gives E‖UᴴSᴴSU − I‖²_F ≤ (d² − d)/m."""
    A, m = case
    U, q = _sampler(A, 1)
    d = U.shape[1]
    bound = (d * d - d) / m
    floor = (np.sqrt(bound) + d * rounding(U, np.empty((m, 0)))) ** 2 - bound
    return MeanAtMost(
        lambda seed: gram_error(sample(U, m, q, seed)), bound, floor, of="‖UᴴSᴴSU − I‖²_F"
    )


@claim(
    "row-sample/bernstein",
    contract="row-sample",
    cases=st.builds(
        lambda case, beta: _loosely(case)._replace(beta=beta),
        _tall,
        st.sampled_from([1.0, 0.5, 0.2]),
    ),
    hard=lambda: [_loosely(case, 0.5)._replace(beta=0.5) for case in _hard_ranges()],
    from_matrix=lambda A: [_loosely(case)._replace(beta=0.5) for case in _columns_from(A)],
    effort=0.5,
)
def bernstein(case: Case, sample: Subject) -> FailsAtMost:
    """Sampling with qᵢ ≥ βℓᵢ/d gives Pr[‖UᴴSᴴSU − I‖₂ > ε] ≤ 2d·exp(−(mε²/2)/(σ² + γε/3)), where
    σ² = d/β − 1 and γ = 1 + d/β."""
    A, eps, delta, beta = case
    if not 0 < beta <= 1:
        raise Vacuous("β is outside (0, 1]")
    U, q = _sampler(A, beta)
    d = U.shape[1]
    variance, peak = d / beta - 1, 1 + d / beta
    m = affordable(2 * (variance + peak * eps / 3) * np.log(2 * d / delta) / eps**2, d)
    return FailsAtMost(
        lambda seed: distortion(sample(U, m, q, seed)), eps + rounding(U), delta, of="‖UᴴSᴴSU − I‖₂"
    )
