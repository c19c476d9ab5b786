"""Principal components: a randomized SVD of A less its column means."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import (
    Always,
    Case,
    Count,
    General,
    Problem,
    Statement,
    Subject,
    Vacuous,
    dense,
    like,
    relative_rounding,
)
from sketchcheck.contracts import rsvd
from sketchcheck.contracts._factors import (
    FACTORS,
    is_a_projection,
    read_factors,
    read_low_rank,
    svd_warnings,
)
from sketchcheck.contracts._inputs import FLOATS
from sketchcheck.contracts._low_rank_oracle import require_oracle_limits
from sketchcheck.contracts._oracles import norm
from sketchcheck.contracts.low_rank import EXACTLY_LOW_RANK
from sketchcheck.contracts.rsvd import fresh_randomness as svd_fresh_randomness
from sketchcheck.contracts.rsvd import oversampling_never_hurts as svd_oversampling_never_hurts
from sketchcheck.contracts.rsvd import rotated_error as svd_rotated_error
from sketchcheck.contracts.rsvd import rotated_recovery as svd_recovery
from sketchcheck.contracts.rsvd import steps_never_hurt as svd_steps_never_hurt


def _matrices(**options: Any) -> General:
    """One point has no spread, so there are two at least."""
    return General(rows=(2, 130), rank="k", family="planted", typical=(60, 50), **options)


PROBLEM = Problem(
    A=_matrices(),
    k=Count(1, at_most="min(n, d)", values=(3, 2, 5, 8, 12, 20)),
    oversampling=Count(0, values=(10, 5, 2, 1, 30)),
    power_steps=Count(0, values=(0, 1, 2, 4, 7)),
    answer=read_factors,
    returns=FACTORS,
)
_OF_FLOATS = PROBLEM.inputs | {"A": _matrices(dtypes=FLOATS)}


def _centred(A: Matrix) -> tuple[Array, float]:
    """A less its column means, and the floor. That comes from A itself, since centring cancels."""
    values = dense(A)
    return values - values.mean(axis=0), relative_rounding(A) * norm(values)


def _telling() -> Iterator[Case]:
    yield Case("slow", n=80, d=60, k=10, oversampling=10, power_steps=1)
    yield Case("spiked", n=70, d=80, k=10, oversampling=10, power_steps=0, level=1)
    yield Case("offset", n=60, d=40, k=4, oversampling=4, power_steps=0)
    yield Case("skewed-sparse", n=120, d=60, k=4, oversampling=4, power_steps=1, layout="csr")
    yield Case("steep", n=50, d=60, k=12, oversampling=5, power_steps=1)


@PROBLEM.measure(rsvd.EXCESS, telling=_telling, read=read_low_rank)
def excess(case: Case) -> tuple[Callable[[Any], float], float]:
    C, floor = _centred(case.A)
    if norm(C) <= floor:
        raise Vacuous("the points differ by no more than rounding")
    optimum = norm(np.linalg.svd(C, compute_uv=False)[case.k :]) + floor

    def of(factors: tuple[Array, Array]) -> float:
        return max(min(norm(C - factors[0] @ factors[1]) / optimum, 1e100) ** 2 - 1, 0)

    return of, 2 * floor / optimum


@PROBLEM.claim("laws", tight=_telling, limits=require_oracle_limits, effort=1, most_trials=1)
def laws(case: Case, solve: Subject) -> Always:
    """The answer is a projection of C = A − its column means, of rank at most k: it is no further
    from C than zero is, ‖C − C′‖² = ‖C‖² − ‖C′‖², and no singular value exceeds C's own."""
    C, floor = _centred(case.A)
    return is_a_projection("C", C, case, solve, floor)


def _reflected(X: Array) -> Array:
    """By the reflection that swaps the first unit vector and the constant one."""
    v = np.full(len(X), len(X) ** -0.5)
    v[0] -= 1
    return np.asarray(X - np.outer(v, v @ X) * (2 / (v @ v)))


def _as_an_svd(pca: Subject) -> Any:
    """An SVD of any M, from the PCA of n + 1 points whose spread is M.

    The reflection turns a first row into the points' mean, which gets M's own norm.
    """

    def solve(M: Matrix, *knobs: int) -> tuple[Array, Array]:
        values = dense(M)
        mean = np.cos(np.arange(M.shape[1]))
        L, R = pca(
            like(_reflected(np.vstack([mean * (norm(values) / norm(mean)), values])), M), *knobs
        )
        return _reflected(L)[1:], R

    return solve


# The other claims are those of rsvd-any, about that SVD.
@PROBLEM.claim(
    "recovery",
    inputs=PROBLEM.inputs | {"A": _matrices(families=EXACTLY_LOW_RANK, dtypes=FLOATS)},
    tight=[Case("repeated-rows", oversampling=p, power_steps=q) for p, q in [(0, 0), (1, 2)]],
    from_matrix=False,
    effort=1,
    breadth=0.5,
)
def recovery(case: Case, pca: Subject) -> Statement:
    """Points in a random affine subspace of dimension k are recovered to rounding with probability
    0.9, if they are so many that a discrete test matrix seldom loses that rank."""
    return svd_recovery(case, _as_an_svd(pca))


@PROBLEM.claim(
    "steps-never-hurt",
    inputs=_OF_FLOATS,
    tight=[
        Case("steep", n=60, d=50, k=10, oversampling=10, power_steps=4, level=1),
        Case("steep", n=50, d=60, k=12, oversampling=5, power_steps=1),
        Case("slow", n=50, d=40, k=4, oversampling=2, power_steps=0),
    ],
    from_matrix=False,
    effort=0.3,
    breadth=0.1,
)
def steps_never_hurt(case: Case, pca: Subject) -> Statement:
    """With one more power step the error is stochastically no larger."""
    return svd_steps_never_hurt(case, _as_an_svd(pca))


@PROBLEM.claim(
    "oversampling-never-hurts",
    inputs=_OF_FLOATS,
    tight=[Case("slow", n=50, d=40, k=4, oversampling=p, power_steps=0) for p in (0, 2)],
    from_matrix=False,
    effort=0.2,
    breadth=0.1,
)
def oversampling_never_hurts(case: Case, pca: Subject) -> Statement:
    """On points that are rotated at random, one more column of oversampling leaves the error
    stochastically no larger."""
    return svd_oversampling_never_hurts(case, _as_an_svd(pca))


@PROBLEM.claim("rotated-error", **rsvd.ROTATED)
def rotated_error(case: Case, pca: Subject) -> Statement:
    """E[error²/optimal² − 1] ≤ γ^(4q)·k/(p − 1), where γ = σₖ₊₁/σₖ of the centred points, if the
    mean is also over a uniformly random rotation of them, and both sides are at least 12(k + p)."""
    return svd_rotated_error(case, _as_an_svd(pca))


@PROBLEM.claim("fresh-randomness", inputs={}, tight=rsvd.ATTACKS, effort=0.1)
def fresh_randomness(case: Case, pca: Subject) -> Statement:
    """A principal direction that is hidden from the test matrix of one fixed seed is found, which
    it cannot be if the seed is ignored."""
    return svd_fresh_randomness(case, _as_an_svd(pca))


CONTRACTS = (
    PROBLEM.contract(
        "pca",
        promise="rsvd-any, of A less its column means",
        cost=rsvd.cost,
        may_decline=lambda A, k, p, *_: p < 2 or min(A.shape) <= k + max(p, 10),
        warnings=svd_warnings,
        timed={"k": 5, "power_steps": 1},
    ),
)
