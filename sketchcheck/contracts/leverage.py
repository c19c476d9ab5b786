"""Leverage scores within 1 ± ε."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import (
    Case,
    FailsAtMost,
    Problem,
    Real,
    Subject,
    Tall,
    Vacuous,
    Violation,
    numbers,
    relative_rounding,
    unit_roundoff,
)
from sketchcheck.contracts._inputs import DELTA, columns_of_clear_rank
from sketchcheck.contracts._oracles import clear_svd, norm

WORST_ERROR = "worst relative error"


def _read_scores(answer: Any, A: Matrix, *_: Any) -> Array:
    """A score may exceed 1, in the share δ of runs that miss. None may be negative."""
    scores = numbers(answer, "the array of scores", A.shape[0])
    stray = abs(scores - abs(scores))
    if stray.max() > unit_roundoff(A) ** 0.5:
        raise Violation(f"a score is {scores[stray.argmax()]:.3g}, which no squared norm is")
    return np.asarray(np.maximum(scores.real, 0))


PROBLEM = Problem(
    A=Tall(family="uneven-rows", typical=(2000, 3)),
    # Scores that are halved would be just within an ε of 0.5.
    eps=Real(0.4, 0.5, 0.8, 0.25, below=1),
    delta=DELTA,
    answer=_read_scores,
    returns="scores",
)


def _from_matrix(A: Matrix) -> Iterator[Case]:
    which, columns = columns_of_clear_rank(A)
    yield Case(which, A=columns)


_TELLING = [
    Case("gaussian", n=1500, d=8),
    Case("heavy-rows", n=2000, d=12, rank=12, level=0),
    Case("gaussian", n=3000, d=2, eps=0.3),
    Case("identity", n=2000, d=24),
    # A generous sketch is skipped on a short matrix.
    Case("gaussian", n=16000, d=4),
]


@PROBLEM.measure(WORST_ERROR, telling=_TELLING, from_matrix=_from_matrix)
def worst_error(case: Case) -> tuple[Callable[[Array], float], float]:
    """Rounding can turn the range, and so move the vector of all the roots √ℓᵢ. All rows share
    that one allowance: were it each row's, it would exceed a typical score."""
    svd, eps = clear_svd(case.A), case.eps
    exact, turn = np.sqrt(svd.scores), relative_rounding(case.A) * svd.condition

    def error(scores: Array) -> float:
        found = np.sqrt(abs(scores))
        if norm(found - exact) <= turn:
            return 0
        # The least move of the exact roots that would put every score within 1 ± ε.
        move = np.clip(exact, found / np.sqrt(1 + eps), found / np.sqrt(1 - eps)) - exact
        if norm(move) <= turn:
            return min(eps, _worst_ratio(found[move == 0], exact[move == 0]))
        return _worst_ratio(found, exact + move * (turn / norm(move)))

    return error, 2 * turn / exact[exact > turn].min(initial=1)


def _worst_ratio(roots: Array, true_roots: Array) -> float:
    ratios = np.divide(roots, true_roots, out=np.ones(len(roots)), where=true_roots > 0)
    return float(abs(ratios**2 - 1).max(initial=0))


def within_eps(case: Case, estimate: Subject) -> FailsAtMost:
    A, eps, delta = case
    error, _ = worst_error(case)
    return FailsAtMost(lambda seed: error(estimate(A, eps, seed)), eps, delta, of=WORST_ERROR)


def _hard_problems() -> Iterator[Case]:
    yield Case("identity", n=3000, d=12)
    yield Case("heavy-rows", n=2500, d=5, rank=3)
    yield Case("flat", n=3000, d=2)
    yield Case("gaussian", n=1500, d=30)
    yield Case("gaussian", n=4000, d=3, eps=0.05)
    yield Case("graded-rows", n=1200, d=3)
    yield Case("skewed-sparse", n=2000, d=4, level=0, layout="csr")
    # A generous sketch is skipped on a short matrix, which hides its faults there.
    for family, d in [("identity", 2), ("repeated-columns", 3), ("ill-conditioned", 2)]:
        yield Case(family, n=16000, d=d, level=3)
    yield Case("offset", n=16000, d=2, level=0, dtype="complex128")
    # So small that any sketch is affordable at an ε which a scale off by a percent cannot meet.
    yield Case("gaussian", n=6, d=1, eps=1 / 128)


@PROBLEM.claim("scores", tight=_hard_problems, from_matrix=_from_matrix, effort=2.2)
def scores(case: Case, estimate: Subject) -> FailsAtMost:
    """Every score is within 1 ± ε of the true one, all at once with probability 1 − δ."""
    return within_eps(case, estimate)


_ATTACK = Case(rows=6000, columns=6, probes=150, eps=0.5, delta=0.1)


@PROBLEM.claim("fresh-randomness", inputs={}, tight=[_ATTACK], effort=0.1)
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


CONTRACTS = (PROBLEM.contract("leverage", promise="all within 1 ± ε"),)
