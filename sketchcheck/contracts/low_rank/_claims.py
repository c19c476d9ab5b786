"""Low-rank approximation within 1 + ε of the truncated SVD."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from hypothesis import strategies as st

from sketchcheck._checks import InputError
from sketchcheck._types import Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import (
    DEFAULT_DELTA,
    RAN_EXACT,
    SPANS_ROWS,
    Subject,
    Vacuous,
    claim,
    limited_by,
    tested_even_if,
)
from sketchcheck.contracts._inputs import faint_directions, made
from sketchcheck.contracts._lapack import svd
from sketchcheck.contracts._oracles import dense, nonzero_norm, rounding
from sketchcheck.contracts.low_rank._oracle import LowRankOracle
from sketchcheck.evidence._statements import Always, FailsAtMost
from sketchcheck.strategies._layouts import LAYOUTS, arrange
from sketchcheck.strategies._matrices import Size, recipes, sizes

_MOST_ENTRIES = 5e7
_MOST_ORACLE_WORK = 2e11


def _problem(family: str, n: int, d: int, k: int, eps: float = 0.1, **recipe: Any) -> Case:
    A = made(family, n, d, **{"rank": k} | recipe)
    return Case(family, A=A, k=k, eps=eps, delta=DEFAULT_DELTA)


@st.composite
def _problems(draw: st.DrawFn, size: Size, families: list[str] | None = None) -> Case:
    recipe = draw(recipes(rows=size, columns=size, families=families))
    k = draw(sizes((1, min(12, recipe.n, recipe.d))))
    eps = draw(st.sampled_from([0.5, 0.25, 0.1, 0.03]))
    rank = draw(st.sampled_from([k, k, max(1, k - 1)]))
    A = replace(recipe, rank=rank).build()
    return Case(recipe.family, A=A, k=k, eps=eps, delta=DEFAULT_DELTA)


def require_oracle_limits(A: Matrix) -> None:
    n, d = A.shape
    if n * d > _MOST_ENTRIES or n * d * min(n, d) > _MOST_ORACLE_WORK:
        raise InputError(
            f"{n} × {d} is beyond the exact oracle, whose limits are n·d ≤ {_MOST_ENTRIES:.0e} "
            f"and n·d·min(n, d) ≤ {_MOST_ORACLE_WORK:.0e}; give part of the matrix, or leave this "
            "claim out with --claim"
        )


def problems_from(A: Matrix) -> Iterator[Case]:
    """The whole matrix, at an ε that the zero answer does not meet."""
    k = max(1, min(10, min(A.shape) // 4))
    oracle = LowRankOracle(A, k)
    room = oracle.norm / (oracle.optimum + oracle.floor) - 1
    eps = float(f"{np.clip(room / 2, 1e-3, 0.25):.2g}")
    yield Case("whole matrix", A=A, k=k, eps=eps, delta=DEFAULT_DELTA)


def _awkward_inputs() -> Iterator[Case]:
    for layout in LAYOUTS:
        yield _problem("repeated-rows", 70, 50, 2, 0.5, layout=layout)
    for n, d, k in [(10, 20, 10), (8, 5, 4), (1, 9, 1), (9, 1, 1), (15, 20, 16)]:
        yield _problem("repeated-rows", n, d, k)


@tested_even_if(RAN_EXACT, SPANS_ROWS)
@claim(
    "low-rank/laws",
    contract="low-rank",
    cases=_problems((1, 130)),
    hard=lambda: [*_awkward_inputs(), _problem("offset", 200, 150, 3, 0.5)],
    most_trials=2,
)
def laws(case: Case, solve: Subject) -> Always:
    """The answer has rank at most k, and the input is left unchanged."""
    A, k, eps, _ = case
    size = nonzero_norm(dense(A))

    def next_singular_value(seed: int) -> float:
        L, R = solve(A, k, eps, seed)
        solve.require_unchanged_input()
        if len(R) <= k:
            return 0
        return float(np.linalg.svd(L @ R, compute_uv=False)[k:].max(initial=0) / size)

    return Always(next_singular_value, rounding(A), of="σₖ₊₁ of the answer over ‖A‖_F")


def _hard_spectra() -> Iterator[Case]:
    # A missed spike costs far more than 1 + ε; on a diagonal, two spikes need only collide.
    yield _problem("spiked-diagonal", 300, 300, 10, 0.5)
    yield _problem("spiked-diagonal", 200, 160, 4, 0.25, layout="csr")
    yield _problem("spiked", 240, 200, 3, 0.2)
    # Spikes that barely stand out defeat a fixed number of power steps.
    yield _problem("spiked", 200, 200, 6, 0.004, level=0)
    yield _problem("slow", 200, 150, 10, 0.002, level=3)
    yield _problem("slow", 120, 400, 5, 0.02)
    # Whatever squares the matrix loses the small directions of a steep spectrum.
    yield _problem("steep", 300, 100, 12)
    yield _problem("steep", 100, 80, 11, level=3)
    yield _problem("spiked", 300, 260, 70, 0.5)
    yield _problem("spiked", 120, 90, 3, 0.25, level=3, dtype="float32")
    yield _problem("spiked", 120, 90, 3, 0.25, dtype="complex128")
    yield _problem("offset", 150, 100, 1, 0.25)
    yield _problem("offset", 90, 70, 1, 0.25, level=0, dtype="int8")
    yield _problem("heavy-rows", 400, 60, 3, 0.25, level=1)
    # A generous sketch covers all of a small matrix, and so hides its faults there.
    yield _problem("steep", 700, 600, 7, 0.5, level=3)
    yield _problem("spiked-diagonal", 800, 800, 12, 0.5, layout="csr")
    yield _problem("spiked", 700, 600, 2, 0.001)
    A = faint_directions(800, 600, 1)
    yield Case("faint directions", A=A, k=2, eps=0.5, delta=DEFAULT_DELTA)


def _within_promise(case: Case, solve: Subject, oracle: LowRankOracle) -> FailsAtMost:
    A, k, eps, delta = case
    oracle.require_informative(eps)

    def excess(seed: int) -> float:
        L, R = solve(A, k, eps, seed)
        return oracle.excess(L, R, eps)

    return FailsAtMost(excess, eps, delta, of="error/optimal − 1")


@limited_by(require_oracle_limits)
@claim(
    "low-rank/approximation",
    contract="low-rank",
    cases=_problems((30, 200)),
    hard=_hard_spectra,
    from_matrix=problems_from,
    effort=6,
)
def approximation(case: Case, solve: Subject) -> FailsAtMost:
    """‖A − A′‖_F ≤ (1 + ε)‖A − A_k‖_F with probability 1 − δ."""
    return _within_promise(case, solve, LowRankOracle(case.A, case.k))


def _exactly_low_rank() -> Iterator[Case]:
    yield _problem("rank-deficient", 60, 20, 3, dtype="complex128")
    yield _problem("rank-deficient", 50, 30, 5)
    yield _problem("rank-deficient", 150, 120, 6, 0.5, rank=2)
    yield _problem("rank-deficient", 90, 130, 2, 0.5, dtype="float32")
    yield _problem("rank-deficient", 100, 90, 2, 0.5, dtype="int16", layout="csr")
    for scale in (1, -1):
        yield _problem("repeated-rows", 100, 90, 2, 0.5, scale=scale)
    yield _problem("rank-deficient", 500, 400, 2, 0.5, rank=1, dtype="complex128")
    yield _problem("rank-deficient", 500, 400, 1, 0.5, dtype="int8")
    yield from _awkward_inputs()
    last_rows = np.zeros((131, 101))
    last_rows[[-1, -2, 0], [-1, 0, 50]] = 1, 2, 3
    for layout in ("c", "coo-duplicates"):
        yield Case("corners", A=arrange(last_rows, layout), k=3, eps=0.5, delta=DEFAULT_DELTA)


@tested_even_if(SPANS_ROWS)
@claim(
    "low-rank/recovery",
    contract="low-rank",
    cases=_problems((1, 160), ["rank-deficient", "repeated-rows"]),
    hard=_exactly_low_rank,
    effort=2,
)
def recovery(case: Case, solve: Subject) -> FailsAtMost:
    """A matrix of rank at most k is recovered to rounding, with probability 1 − δ."""
    oracle = LowRankOracle(case.A, case.k)
    if oracle.optimum > oracle.floor:
        raise Vacuous("the rank is above k")
    return _within_promise(case, solve, oracle)


@claim(
    "low-rank/fresh-randomness",
    contract="low-rank",
    cases=st.just(Case(rows=256, columns=200, probes=64, eps=0.5, delta=DEFAULT_DELTA)),
    effort=0.3,
)
def fresh_randomness(case: Case, solve: Subject) -> FailsAtMost:
    """The promise also holds on a matrix whose leading direction is hidden from the sketch of one
    fixed seed, which it cannot if the seed is ignored."""
    n, d, probes, eps, delta = case
    if n < d:
        raise Vacuous("the probes cannot be inverted")
    seen_left, seen_right = [], []
    for probe in range(probes):
        # An answer found through SA or AR lies in that sketch's span, and so betrays S or R.
        square = made("gaussian", d, d, seed=probe)
        L, R = solve(np.pad(square, ((0, n - d), (0, 0))), 1, eps, 0)
        seen_left.append(np.linalg.solve(square.T, R.real.T))
        seen_right.append(np.linalg.solve(square, L.real[:d]))
    u, v = (svd(np.hstack(seen), full=True)[0][:, -1] for seen in (seen_left, seen_right))
    A = np.pad(np.outer(u, v) + made("gaussian", d, d) / (100 * d), ((0, n - d), (0, 0)))
    return _within_promise(Case(A=A, k=1, eps=eps, delta=delta), solve, LowRankOracle(A, 1))
