"""Leverage scores within 1 ± ε."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from hypothesis import strategies as st

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import (
    DEFAULT_DELTA,
    RAN_EXACT,
    Subject,
    Vacuous,
    claim,
    surveying,
    tested_even_if,
)
from sketchcheck.contracts._inputs import LONG, columns_of_clear_rank, made
from sketchcheck.contracts._oracles import ClearSVD, clear_svd, norm, rounding
from sketchcheck.contracts._survey import EACH_KIND, EVERY_KIND, Kind, of_kinds, tall_ladder
from sketchcheck.contracts._unchanged_input import leaves_input_alone
from sketchcheck.evidence._statements import Always, FailsAtMost
from sketchcheck.strategies._matrices import recipes


def range_rounding(A: Matrix, svd: ClearSVD) -> float:
    """How far rounding can turn the range, and so move the vector of all the roots √ℓᵢ."""
    return rounding(A) * svd.condition


def score_floor(A: Matrix, svd: ClearSVD) -> Array:
    """How far rounding can move any one score."""
    turn = range_rounding(A, svd)
    return np.asarray(2 * turn * np.sqrt(svd.scores) + turn**2)


def _posed(about: str, A: Matrix, eps: float = 0.5) -> Case:
    return Case(about, A=A, eps=eps, delta=DEFAULT_DELTA)


def _problem(family: str, n: int, d: int, eps: float = 0.5, **recipe: Any) -> Case:
    return _posed(family, made(family, n, d, **recipe), eps)


@st.composite
def _problems(draw: st.DrawFn) -> Case:
    recipe = draw(recipes(rows=(1, 3000), columns=(1, 8)))
    eps = draw(st.sampled_from([0.5, 0.8, 0.3]))
    return Case(recipe.family, A=recipe.build(), eps=eps, delta=DEFAULT_DELTA)


def _of_kinds(kinds: list[Kind]) -> Iterator[Case]:
    return (_posed("gaussian", A) for A in of_kinds(kinds, "gaussian", 2000, 2))


def _hard_problems() -> Iterator[Case]:
    yield _problem("identity", 3000, 12)
    yield _problem("heavy-rows", 2500, 5, rank=3)
    yield _problem("flat", 3000, 2)
    yield _problem("gaussian", 1500, 30)
    yield _problem("gaussian", 4000, 3, 0.05)
    yield _problem("ill-conditioned", 1200, 5, level=3)
    yield _problem("graded-rows", 1200, 3)
    yield _problem("repeated-columns", 500, 6)
    yield _problem("rank-deficient", 1500, 5, rank=2)
    yield _problem("skewed-sparse", 2000, 4, level=0, layout="csr")
    for dtype in ("complex128", "float32", "int8"):
        yield _problem("offset", 600, 3, level=0, dtype=dtype)
    for scale in (1, -1):
        yield _problem("gaussian", 600, 2, scale=scale)
    yield _problem("gaussian", 4, 9)
    # A generous sketch is skipped on a short matrix, which hides its faults there.
    for family, d in [("identity", 2), ("repeated-columns", 3), ("ill-conditioned", 2)]:
        yield _problem(family, 16000, d, level=3)
    yield _problem("offset", 16000, 2, level=0, dtype="complex128")
    # So small that any sketch is affordable at an ε which a scale off by a percent cannot meet.
    yield _problem("gaussian", 6, 1, 1 / 128)


def _survey() -> Iterator[Case]:
    yield from _of_kinds(EVERY_KIND)
    yield from (_posed(about, A) for about, A in tall_ladder())
    yield _posed("the last rows", np.eye(LONG, 2, 2 - LONG))


@tested_even_if(RAN_EXACT)
@claim(
    "leverage/laws",
    contract="leverage",
    cases=_problems(),
    hard=lambda: _of_kinds(EACH_KIND),
    effort=0.1,
    most_trials=1,
)
def laws(case: Case, estimate: Subject) -> Always:
    """There is one finite, nonnegative score for each row, and the input is left unchanged."""
    return leaves_input_alone(estimate, lambda seed: estimate(case.A, case.eps, seed))


@surveying(_survey)
@claim(
    "leverage/scores",
    contract="leverage",
    cases=_problems(),
    hard=_hard_problems,
    from_matrix=lambda A: [_posed(*columns_of_clear_rank(A))],
    effort=3.5,
)
def scores(case: Case, estimate: Subject) -> FailsAtMost:
    """Every score is within 1 ± ε of the true one, all at once with probability 1 − δ."""
    return within_eps(case, estimate)


def within_eps(case: Case, estimate: Subject) -> FailsAtMost:
    A, eps, delta = case
    svd = clear_svd(A)
    exact, turn = np.sqrt(svd.scores), range_rounding(A, svd)

    def worst_error(seed: int) -> float:
        """All rows share one allowance: were it each row's, it would exceed a typical score."""
        found = np.sqrt(abs(estimate(A, eps, seed)))
        if norm(found - exact) <= turn:
            return 0
        # The least move of the exact roots that would put every score within 1 ± ε.
        move = np.clip(exact, found / np.sqrt(1 + eps), found / np.sqrt(1 - eps)) - exact
        if norm(move) <= turn:
            return min(eps, _worst_ratio(found[move == 0], exact[move == 0]))
        return _worst_ratio(found, exact + move * (turn / norm(move)))

    return FailsAtMost(worst_error, eps, delta, of="worst relative error")


def _worst_ratio(roots: Array, true_roots: Array) -> float:
    ratios = np.divide(roots, true_roots, out=np.ones(len(roots)), where=true_roots > 0)
    return float(abs(ratios**2 - 1).max(initial=0))


_ATTACK = Case(rows=6000, columns=6, probes=150, eps=0.5, delta=DEFAULT_DELTA)


@claim(
    "leverage/fresh-randomness",
    contract="leverage",
    cases=st.just(_ATTACK),
    hard=lambda: [_ATTACK],
    effort=0.1,
)
def fresh_randomness(case: Case, estimate: Subject) -> FailsAtMost:
    """The promise also holds on a range that the sketch of one fixed seed distorts, which it
    cannot if the seed is ignored."""
    n, d, probes, eps, delta = case
    if not 2 <= d <= n**0.5:
        raise Vacuous("the scores do not determine the sketch of a probe")
    rng = np.random.default_rng(0)
    x, coupled = rng.standard_normal(n), np.zeros(n)
    for _ in range(probes):
        A = np.column_stack([x, rng.standard_normal((n, d - 1))])
        # Scores are the quadratic form (AᵀSᵀSA)⁻¹ of the rows, and so show what S couples to x.
        form = _quadratic_form(A[: 4 * d * d], estimate(A, eps, 0)[: 4 * d * d])
        coupled += A[:, 1:] @ (form @ (A.T @ A))[1:, 0]
    A = np.column_stack([x, coupled, rng.standard_normal((n, d - 2))])
    return within_eps(Case(A=np.linalg.qr(A)[0].copy(), eps=eps, delta=delta), estimate)


def _quadratic_form(rows: Array, values: Array) -> Array:
    """The symmetric H for which aᵀHa comes closest to the value of each row a."""
    d = rows.shape[1]
    terms = (rows[:, :, None] * rows[:, None, :]).reshape(-1, d * d)
    return np.asarray(np.linalg.lstsq(terms, values)[0].reshape(d, d))
