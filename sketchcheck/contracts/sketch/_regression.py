"""Regression through a sketch, which is also the heart of low-rank approximation."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from hypothesis import strategies as st

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import DEFAULT_DELTA, Subject, Vacuous, claim, surveying
from sketchcheck.contracts._inputs import made, some_columns
from sketchcheck.contracts._lapack import svd
from sketchcheck.contracts._oracles import (
    dense,
    like,
    nonzero_norm,
    norm,
    range_basis,
    rounding,
    squared_norms,
)
from sketchcheck.contracts.sketch._cases import (
    affordable,
    halves,
    tolerance_survey,
    tolerances,
    tolerances_from,
)
from sketchcheck.contracts.sketch._embeddings import regression_pairs
from sketchcheck.evidence._batched import Batched
from sketchcheck.evidence._statements import FailsAtMost, MeanAtMost, MeanEquals
from sketchcheck.strategies._matrices import recipes, sizes


def _relative_floor(optimum: float, B: Matrix) -> float:
    """The rounding in an error of a unit-norm problem, as a share of the optimal error."""
    if optimum < 100 * rounding(B):
        raise Vacuous("the optimal error is lost in rounding")
    return rounding(B) / optimum


def _residual_ratio(U: Array, B: Matrix, m: int, sketch: Subject) -> tuple[Batched, float]:
    """seed → ‖U(SU)⁺SB − B‖_F over its optimum, for orthonormal U; and its rounding floor."""
    target = dense(B) / nonzero_norm(dense(B))
    best = U.conj().T @ target
    optimum = norm(target - U @ best)
    both, d = like(np.hstack([U, target]), B), U.shape[1]

    def ratios(stack: Array) -> Array:
        solutions = np.array([np.linalg.lstsq(one[:, :d], one[:, d:])[0] for one in stack])
        return np.asarray(np.hypot(1, np.sqrt(squared_norms(solutions - best)) / optimum))

    return Batched(sketch, [(both, m)], ratios), _relative_floor(optimum, B)


def _near_optimal(U: Array, B: Matrix, eps: float, delta: float, sketch: Subject) -> FailsAtMost:
    n, d = U.shape
    m = affordable(max(8 * (d * d + d) / delta, 4 * d / (eps * delta)), n)
    ratio, floor = _residual_ratio(U, B, m, sketch)
    return FailsAtMost(ratio.then(lambda r: r - 1), eps + floor, delta, of="residual/optimal − 1")


def _leading_basis(A: Matrix, k: int) -> Array:
    return np.asarray(svd(dense(A))[0][:, :k])


@surveying(partial(tolerance_survey, paired=True))
@claim(
    "sketch/sketch-and-solve",
    contract="sketch",
    cases=tolerances(columns=(1, 2), paired=True),
    hard=lambda: [case._replace(eps=0.2) for case in regression_pairs()],
    from_matrix=partial(tolerances_from, count=1, paired=True),
    effort=0.1,
)
def sketch_and_solve(case: Case, sketch: Subject) -> FailsAtMost:
    """‖A(SA)⁺SB − B‖_F ≤ (1 + ε)·optimal with probability 1 − δ at
    m = max(8(d² + d)/δ, 4d/(εδ))."""
    A, B, eps, delta = case
    return _near_optimal(range_basis(A), B, eps, delta, sketch)


def _one_spike() -> Iterator[Case]:
    first, second = halves(1200)
    for about, A in [
        ("disjoint halves", np.hstack([2 * first, second])),
        ("spiked-diagonal", made("spiked-diagonal", 600, 20)),
    ]:
        yield Case(about, A=A, eps=0.2, delta=DEFAULT_DELTA, k=1)


@surveying(partial(tolerance_survey, 3, k=1))
@claim(
    "sketch/low-rank-projection",
    contract="sketch",
    cases=st.builds(
        lambda case, k: case._replace(k=k), tolerances(columns=(3, 12)), st.integers(1, 2)
    ),
    hard=_one_spike,
    from_matrix=lambda A: [case._replace(k=1) for case in tolerances_from(A, 12)],
    effort=0.1,
)
def low_rank_projection(case: Case, sketch: Subject) -> FailsAtMost:
    """‖A_k(SA_k)⁺SA − A‖_F ≤ (1 + ε)‖A − A_k‖_F with probability 1 − δ at
    m = max(8(k² + k)/δ, 4k/(εδ))."""
    A, eps, delta, k = case
    return _near_optimal(_leading_basis(A, k), A, eps, delta, sketch)


@st.composite
def _real_problems(draw: st.DrawFn) -> Case:
    recipe = draw(recipes(rows=(12, 200), columns=(2, 10), dtypes=["float64"], layouts=["c"]))
    k = draw(st.integers(1, recipe.d - 1))
    return Case(recipe.family, A=replace(recipe, rank=k).build(), k=k, m=k + draw(sizes((4, 60))))


def _spiked_problems() -> Iterator[Case]:
    for k, m in [(2, 8), (6, 30)]:
        yield Case("spiked", A=made("spiked", 60, 40, rank=k), k=k, m=m)
        yield Case("spiked-diagonal", A=made("spiked-diagonal", 60, 40, rank=k), k=k, m=m)


def _real_columns(A: Matrix) -> Iterator[Case]:
    which, columns = some_columns(A.real, 8)
    yield Case(f"real part of {which}", A=columns, k=3, m=12)


_about_gaussians = partial(
    claim,
    contract="gaussian",
    cases=_real_problems(),
    hard=_spiked_problems,
    from_matrix=_real_columns,
)


@_about_gaussians("gaussian/least-squares-excess")
def least_squares_excess(case: Case, sketch: Subject) -> MeanEquals:
    """For a Gaussian S and one right-hand side, E[residual²/optimal² − 1] = d/(m − d − 1), with
    variance 2d(m − 1)/((m − d − 1)²(m − d − 3))."""
    A, k, m = case
    U = range_basis(A[:, :k])
    d = U.shape[1]
    if m <= d + 3:
        raise Vacuous("the variance is infinite")
    ratio, floor = _residual_ratio(U, A[:, -1:], m, sketch)
    variance = 2 * d * (m - 1) / ((m - d - 1) ** 2 * (m - d - 3))
    return MeanEquals(
        ratio.then(lambda r: r**2 - 1),
        d / (m - d - 1),
        variance,
        floor=2 * floor * (1 + d / (m - d - 1)),
        of="residual²/optimal² − 1",
    )


@_about_gaussians("gaussian/low-rank-excess")
def low_rank_excess(case: Case, sketch: Subject) -> MeanAtMost:
    """For a Gaussian S, the best rank-k matrix in the row span of SA has
    E[error²/optimal² − 1] ≤ k/(m − k − 1)."""
    A, k, m = case
    values = dense(A) / nonzero_norm(dense(A))
    optimum = norm(np.linalg.svd(values, compute_uv=False)[k:])
    if m <= k + 1 or m >= min(A.shape):
        raise Vacuous("the sketch is too small for a finite mean, or spans every row")
    bound = k / (m - k - 1)
    floor = 2 * _relative_floor(optimum, A) * (1 + bound)

    def excess(seed: int) -> float:
        V = np.linalg.qr(sketch(A, m, seed).conj().T)[0]
        kept = V @ svd(values @ V)[2][:k].conj().T
        return max((norm(values - values @ kept @ kept.conj().T) / optimum) ** 2 - 1, 0)

    return MeanAtMost(excess, bound, floor, of="error²/optimal² − 1")
