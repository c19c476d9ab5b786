"""Regression through a sketch, which is also the heart of low-rank approximation."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import (
    Case,
    Count,
    FailsAtMost,
    General,
    MeanAtMost,
    MeanEquals,
    Problem,
    Subject,
    Vacuous,
    dense,
    like,
    relative_rounding,
)
from sketchcheck.contracts._inputs import (
    some_columns,
)
from sketchcheck.contracts._lapack import svd
from sketchcheck.contracts._oracles import (
    nonzero_norm,
    norm,
    range_basis,
    variance_factor,
)
from sketchcheck.contracts.sketch._embeddings import regression_pairs
from sketchcheck.contracts.sketch._problem import (
    PROBLEM,
    affordable,
    halves,
    tolerances,
    tolerances_from,
)


def _relative_floor(optimum: float, B: Matrix) -> float:
    """The rounding in an error of a unit-norm problem, as a share of the optimal error."""
    if optimum < 100 * relative_rounding(B):
        raise Vacuous("the optimal error is lost in rounding")
    return relative_rounding(B) / optimum


def _residual_ratio(
    U: Array, B: Matrix, m: int, sketch: Subject
) -> tuple[Callable[[int], float], float]:
    """seed → ‖U(SU)⁺SB − B‖_F over its optimum, for orthonormal U; and its rounding floor."""
    target = dense(B) / nonzero_norm(dense(B))
    best = U.conj().T @ target
    optimum = norm(target - U @ best)
    both, d = like(np.hstack([U, target]), B), U.shape[1]

    def ratio(seed: int) -> float:
        SU, SB = np.hsplit(sketch(both, m, seed), [d])
        return float(np.hypot(1, norm(np.linalg.lstsq(SU, SB, rcond=None)[0] - best) / optimum))

    return ratio, _relative_floor(optimum, B)


def _near_optimal(U: Array, B: Matrix, case: Case, sketch: Subject) -> FailsAtMost:
    (n, d), eps, delta = U.shape, case.eps, case.delta
    m = affordable(max(8 * (d * d + d) / delta, 4 * d / (eps * delta)) * variance_factor(case), n)
    ratio, floor = _residual_ratio(U, B, m, sketch)
    return FailsAtMost(lambda seed: ratio(seed) - 1, eps + floor, delta, of="residual/optimal − 1")


@PROBLEM.claim(
    "sketch-and-solve",
    inputs=tolerances(2, paired=True),
    tight=lambda: [case._replace(eps=0.2) for case in regression_pairs()],
    from_matrix=partial(tolerances_from, count=1, paired=True),
    effort=0.1,
    breadth=0.05,
)
def sketch_and_solve(case: Case, sketch: Subject) -> FailsAtMost:
    """‖A(SA)⁺SB − B‖_F ≤ (1 + ε)·optimal with probability 1 − δ at
    m = max(8(d² + d)/δ, 4d/(εδ))."""
    return _near_optimal(range_basis(case.A), case.B, case, sketch)


def _one_spike() -> Iterator[Case]:
    yield Case("disjoint halves", A=np.hstack([*halves(1200).values()]) * [2, 1], eps=0.2)
    yield Case("spiked-diagonal", n=600, d=20, eps=0.2)


@PROBLEM.claim(
    "low-rank-projection",
    inputs=tolerances(12, least_columns=3) | {"k": Count(1, values=(1, 2), passed=False)},
    tight=_one_spike,
    from_matrix=partial(tolerances_from, count=12),
    effort=0.1,
    breadth=0.05,
)
def low_rank_projection(case: Case, sketch: Subject) -> FailsAtMost:
    """‖A_k(SA_k)⁺SA − A‖_F ≤ (1 + ε)‖A − A_k‖_F with probability 1 − δ at
    m = max(8(k² + k)/δ, 4k/(εδ))."""
    return _near_optimal(svd(dense(case.A))[0][:, : case.k], case.A, case, sketch)


def _real_columns(A: Matrix) -> Iterator[Case]:
    which, columns = some_columns(A.real, 8)
    yield Case(f"real part of {which}", A=columns, k=3, m=12)


GAUSSIAN = Problem(
    A=General(rows=(70, 200), columns=(4, 40), rank="k", family="spiked", dtypes=["float64"]),
    k=Count(1, at_most="d - 1", values=(2, 3, 6)),
    m=Count(8, at_most="n", values=(12, 20, 33, 64)),
)
_about_gaussians = partial(
    GAUSSIAN.claim,
    tight=[
        Case(family, n=60, d=40, k=k, m=m)
        for k, m in [(2, 8), (6, 30)]
        for family in ("spiked", "spiked-diagonal")
    ],
    from_matrix=_real_columns,
    breadth=0,
)


@_about_gaussians("gaussian/least-squares-excess")
def least_squares_excess(case: Case, sketch: Subject) -> MeanEquals:
    """For a Gaussian S and one right-hand side, E[residual²/optimal² − 1] = d/(m − d − 1), with
    variance 2d(m − 1)/((m − d − 1)²(m − d − 3))."""
    A, k, m = case
    U = range_basis(dense(A)[:, :k])
    d = U.shape[1]
    if m <= d + 3:
        raise Vacuous("the variance is infinite")
    ratio, floor = _residual_ratio(U, dense(A)[:, -1:], m, sketch)
    variance = 2 * d * (m - 1) / ((m - d - 1) ** 2 * (m - d - 3))
    return MeanEquals(
        lambda seed: ratio(seed) ** 2 - 1,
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
