"""A randomized range finder: an orthonormal basis that captures the leading range of A."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import (
    Case,
    Count,
    General,
    MeanAtMost,
    Problem,
    Statement,
    Subject,
    Vacuous,
    Violation,
    dense,
    numbers,
    relative_rounding,
)
from sketchcheck.contracts import rsvd
from sketchcheck.contracts._factors import half_the_digits
from sketchcheck.contracts._inputs import FLOATS
from sketchcheck.contracts._low_rank_oracle import require_oracle_limits
from sketchcheck.contracts._oracles import nonzero_norm, norm
from sketchcheck.contracts._rotations import ROOM, require_room_for_samples, rotations
from sketchcheck.contracts.low_rank import EXACTLY_LOW_RANK
from sketchcheck.contracts.rsvd import fresh_randomness as svd_fresh_randomness
from sketchcheck.contracts.rsvd import rotated_recovery as svd_recovery


def read_basis(answer: Any, A: Matrix, m: int, *_: Any) -> Array:
    Q = numbers(answer, "Q", A.shape[0], None)
    if Q.shape[1] > m:
        raise Violation(f"Q has {Q.shape[1]} columns, for m = {m}")
    departure = abs(Q.conj().T @ Q - np.eye(Q.shape[1])).max(initial=0)
    if not departure <= half_the_digits(A):
        raise Violation(f"Q is not orthonormal: an inner product is off by {departure:.2g}")
    return Q


_matrices = partial(General, rank="m", family="planted", typical=(80, 72))
PROBLEM = Problem(
    A=_matrices(),
    m=Count(1, at_most="min(n, d)", values=(6, 3, 4, 10, 20)),
    power_steps=Count(0, values=(0, 1, 2, 4, 7)),
    answer=read_basis,
    returns="Q",
)


def _residual(A: Array, Q: Array) -> float:
    return norm(A - Q @ (Q.conj().T @ A))


def _tight() -> Iterator[Case]:
    """Spikes over a long flat tail, where a sound range finder nearly meets the bound."""
    for m, k, q, height in [
        (10, 5, 0, 1e3),
        (8, 5, 0, 1e3),
        (8, 4, 1, 20),
        (8, 4, 2, 5),
        (8, 4, 4, 2),
    ]:
        A = np.diag(np.where(np.arange(ROOM * m) < k, height, 1.0))
        yield Case("spikes over a flat tail", A=A, m=m, power_steps=q)
    # Powers of these lose their small directions to rounding.
    yield Case("steep", n=100, d=96, m=8, power_steps=3, level=3)
    yield Case("steep", n=100, d=96, m=8, power_steps=1, level=2, dtype="float32")


def _telling() -> Iterator[Case]:
    yield Case("slow", n=80, d=60, m=12, power_steps=1)
    yield Case("spiked", n=70, d=80, m=12, power_steps=0, level=1, rank=8)
    yield Case("steep", n=60, d=50, m=12, power_steps=3)


@PROBLEM.measure("‖A − QQᴴA‖ over the least for m columns", telling=_telling)
def error(case: Case) -> tuple[Callable[[Array], float], float]:
    A = dense(case.A)
    floor = relative_rounding(case.A) * nonzero_norm(A)
    optimum = norm(np.linalg.svd(A, compute_uv=False)[case.m :]) + floor
    return lambda Q: _residual(A, Q) / optimum, floor / optimum


def _whole_matrix(A: Matrix, m: int = 0) -> Iterator[Case]:
    m = m or min(20, min(A.shape) // ROOM)
    if m and A.dtype.kind in "fc":
        yield Case("whole matrix", A=A, m=m, power_steps=1)


@PROBLEM.claim(
    "expected-error",
    inputs=PROBLEM.inputs
    | {
        "A": _matrices(dtypes=FLOATS, rank="m - 3"),
        "power_steps": Count(0, values=(1, 2, 4, 7)),
    },
    tight=_tight,
    from_matrix=_whole_matrix,
    limits=require_oracle_limits,
    effort=0.9,
    breadth=0.2,
)
def expected_error(case: Case, find: Subject) -> MeanAtMost:
    """For every k ≤ m − 2, E[‖A − QQᴴA‖²/‖A − A_k‖² − 1] ≤ γ^(4q)·k/(m − k − 1), where
    γ = σₖ₊₁/σₖ, if the mean is also over a uniformly random rotation of A, whose sides are at least
    12m so that a discrete test matrix keeps its rank."""
    A, m, q = case
    if m < 3:
        raise Vacuous("the bound needs three columns")
    require_room_for_samples(A, m)
    s = np.linalg.svd(dense(A), compute_uv=False)
    size = nonzero_norm(s)
    floor, ranks = relative_rounding(A) * size, np.arange(1, m - 1)
    # Rounding counts as a part of the tail.
    tails, following = np.array([norm(s[k:]) + floor for k in ranks]), s[ranks] + floor
    bounds = (following / np.maximum(s[ranks - 1], following)) ** (4 * q) * ranks / (m - ranks - 1)
    telling = (size / tails) ** 2 > 1 + bounds
    if not telling.any():
        raise Vacuous("the empty basis meets the bound")
    rotated = rotations(A)

    def excess(seed: int) -> Array:
        M = rotated(seed)
        residual = _residual(dense(M), find(M, m, q, seed))
        return np.asarray(np.maximum((residual / tails[telling]) ** 2 - 1, 0))

    names = [f"error²/‖A − A_{k}‖² − 1" for k in ranks[telling]]
    return MeanAtMost(excess, bounds[telling], of=names)


def _as_an_svd(find: Subject) -> Any:
    """The factors Q and QᴴA, untruncated, from a basis of k + p columns."""

    def solve(A: Matrix, k: int, p: int, q: int, seed: int) -> tuple[Array, Array]:
        Q = find(A, k + p, q, seed)
        return Q, Q.conj().T @ dense(A)

    return solve


# The other claims are those of rsvd-any, about these factors.
@PROBLEM.claim(
    "recovery",
    inputs=PROBLEM.inputs | {"A": _matrices(families=EXACTLY_LOW_RANK)},
    tight=[Case("repeated-rows", n=50, d=40, m=3, power_steps=q) for q in (0, 2)],
    from_matrix=False,
    effort=1,
)
def recovery(case: Case, find: Subject) -> Statement:
    """The range of a matrix of rank at most m, rotated at random, is found to rounding with
    probability 0.9, if it is so large that a discrete test matrix seldom loses that rank. Integers
    cannot be rotated: at most half of the seeds fail on them and yet serve for the same floats."""
    A, m, q = case
    return svd_recovery(Case(A=A, k=m, oversampling=0, power_steps=q), _as_an_svd(find))


@PROBLEM.claim("fresh-randomness", inputs={}, tight=rsvd.ATTACKS, effort=0.1)
def fresh_randomness(case: Case, find: Subject) -> Statement:
    """A leading direction that is hidden from the test matrix of one fixed seed is found, which
    it cannot be if the seed is ignored."""
    return svd_fresh_randomness(case, _as_an_svd(find))


CONTRACTS = (
    PROBLEM.contract(
        "range",
        promise="an orthonormal basis that captures the leading range",
        cost=lambda A, m, q, *_: rsvd.cost(A, m, 0, q),
        may_decline=lambda A, m, *_: min(A.shape) <= m + 1,
        timed={"m": 15, "power_steps": 2},
    ),
)
