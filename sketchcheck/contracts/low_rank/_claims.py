"""Low-rank approximation within 1 + ε of the truncated SVD."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from hypothesis import strategies as st
from scipy.linalg import block_diag

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import (
    DEFAULT_DELTA,
    RAN_EXACT,
    SPANS_ROWS,
    Subject,
    Vacuous,
    claim,
    limited_by,
    surveying,
    tested_even_if,
)
from sketchcheck.contracts._inputs import MOST_ENTRIES, faint_directions, made
from sketchcheck.contracts._lapack import svd
from sketchcheck.contracts._oracles import dense, nonzero_norm, norm
from sketchcheck.contracts._survey import (
    EACH_KIND,
    EVERY_KIND,
    LARGE_KINDS,
    TOP_COLUMNS,
    TOP_ROWS,
    of_kinds,
    planted,
    wide_and_sparse,
)
from sketchcheck.contracts._unchanged_input import leaves_input_alone
from sketchcheck.contracts.low_rank._oracle import LowRankOracle
from sketchcheck.evidence._statements import Always, FailsAtMost
from sketchcheck.strategies._layouts import arrange
from sketchcheck.strategies._matrices import Size, recipes, sizes

_Answer = Callable[[Array], tuple[Array, Array]]

_MOST_ORACLE_WORK = 2e11
_LADDER = [
    (TOP_ROWS, 24, 2),
    (24, TOP_ROWS, 2),
    (5000, 130, 20),
    (700, TOP_COLUMNS, 130),
    (1200, 1030, 3),
]


def _posed(about: str, A: Matrix, k: int, eps: float = 0.5) -> Case:
    return Case(about, A=A, k=k, eps=eps, delta=DEFAULT_DELTA)


def _problem(family: str, n: int, d: int, k: int, eps: float = 0.1, **recipe: Any) -> Case:
    return _posed(family, made(family, n, d, **{"rank": k} | recipe), k, eps)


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
    if n * d > MOST_ENTRIES or n * d * min(n, d) > _MOST_ORACLE_WORK:
        raise InputError(
            f"{n} × {d} is beyond the exact oracle, whose limits are n·d ≤ {MOST_ENTRIES:.2g} "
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


def _awkward_shapes() -> Iterator[Case]:
    for n, d, k in [(10, 20, 10), (8, 5, 4), (1, 9, 1), (9, 1, 1), (15, 20, 16)]:
        yield _problem("repeated-rows", n, d, k)


@tested_even_if(RAN_EXACT, SPANS_ROWS)
@claim(
    "low-rank/laws",
    contract="low-rank",
    cases=_problems((1, 130)),
    hard=lambda: [*_awkward_shapes(), _problem("offset", 200, 150, 3, 0.5)],
    effort=0.2,
    most_trials=2,
)
def laws(case: Case, solve: Subject) -> Always:
    """The answer has rank at most k, (U, s, Vt) is an SVD, and the input is left unchanged."""
    A, k, eps, _ = case
    nonzero_norm(dense(A))
    return leaves_input_alone(solve, lambda seed: solve(A, k, eps, seed))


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
    yield _posed("faint directions", faint_directions(800, 600, 1), 2)


def _survey() -> Iterator[Case]:
    for A in of_kinds(EVERY_KIND, "clustered-rows", 90, 70, rank=2, level=0):
        yield _posed("clustered-rows", A, 2)
    for n, d in [(2100, 210), (20_000, 12), (12, 20_000)]:
        for A in of_kinds(LARGE_KINDS, "clustered-rows", n, d, rank=2):
            yield _posed("clustered-rows", A, 2)
    # So little noise that a fault of one percent exceeds it.
    for n, d, k in _LADDER:
        yield _posed("planted", planted(n, d, k, 0.003), k)


def _within_promise(case: Case, solve: Subject, oracle: LowRankOracle) -> FailsAtMost:
    A, k, eps, delta = case
    oracle.require_informative(eps)

    def excess(seed: int) -> float:
        L, R = solve(A, k, eps, seed)
        return oracle.excess(L, R, eps)

    return FailsAtMost(excess, eps, delta, of="error/optimal − 1")


@surveying(_survey)
@limited_by(require_oracle_limits)
@claim(
    "low-rank/approximation",
    contract="low-rank",
    cases=_problems((30, 200)),
    hard=_hard_spectra,
    from_matrix=problems_from,
    effort=3.5,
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
    yield from _awkward_shapes()
    last_rows = np.zeros((131, 101))
    last_rows[[-1, -2, 0], [-1, 0, 50]] = 1, 2, 3
    for layout in ("c", "coo-duplicates"):
        yield _posed("corners", arrange(last_rows, layout), 3)


def _recovery_survey() -> Iterator[Case]:
    for A in of_kinds(EACH_KIND, "repeated-rows", 70, 50, rank=2):
        yield _posed("repeated-rows", A, 2)
    yield _posed("wide and sparse", wide_and_sparse(2), 2)
    yield _posed("tiny", planted(70, 50, 2, 0) * 2.0**-120, 2)
    for n, d in [(TOP_ROWS, 13), (1100, 260)]:
        yield _posed("planted", planted(n, d, 2, 0), 2)
        yield _posed("planted", planted(n, d, 2, 0).astype(np.float32), 2)


@surveying(_recovery_survey)
@tested_even_if(SPANS_ROWS)
@claim(
    "low-rank/recovery",
    contract="low-rank",
    cases=_problems((1, 160), ["rank-deficient", "repeated-rows"]),
    hard=_exactly_low_rank,
    effort=0.8,
)
def recovery(case: Case, solve: Subject) -> FailsAtMost:
    """A matrix of rank at most k is recovered to rounding, with probability 1 − δ."""
    oracle = LowRankOracle(case.A, case.k)
    if oracle.optimum > oracle.floor:
        raise Vacuous("the rank is above k")
    return _within_promise(case, solve, oracle)


def _hidden_from_one_pass(n: int, d: int, probes: int, answer: _Answer) -> Array:
    """An answer found through SA or AR lies in that sketch's span, and so betrays S or R."""
    seen_left, seen_right = [], []
    for probe in range(probes):
        square = made("gaussian", d, d, seed=probe)
        L, R = answer(np.pad(square, ((0, n - d), (0, 0))))
        seen_left.append(np.linalg.solve(square.T, R.real.T))
        seen_right.append(np.linalg.solve(square, L.real[:d]))
    u, v = (svd(np.hstack(seen), full=True)[0][:, -1] for seen in (seen_left, seen_right))
    return np.asarray(np.outer(u, v) + made("gaussian", d, d) / (100 * d))


def _hidden_from_iteration(n: int, d: int, probes: int, answer: _Answer, eps: float) -> Array:
    """Power and Krylov steps only scale those rows of a sketch on which a diagonal is flat.

    There the answer lies in the sketch's span, and the rest of the diagonal moves it about in it.
    """
    rng, half, seen = np.random.default_rng(0), d // 2, []
    for _ in range(probes):
        L, R = answer(np.eye(n, d) * np.append(np.ones(half), rng.uniform(0, 0.99, d - half)))
        seen += [L.real[:half], R.real.T[:half]]
    V = block_diag(svd(np.hstack(seen), full=True)[0], np.eye(d - half))
    # No larger than it must be to be missed, or the steps would raise it from rounding errors.
    spectrum = np.linspace(1, 0.5, d)
    spectrum[half - 1] = norm(spectrum) * np.sqrt(1.5 * eps * (2 + eps))
    return np.asarray((V * spectrum) @ V.T)


# A large ε keeps a generous sketch within the probes, and a small one survives more steps.
_ATTACKS = [
    Case(rows=300, columns=256, probes=48, eps=0.1, delta=DEFAULT_DELTA, iterated=True),
    Case(rows=300, columns=256, probes=100, eps=0.5, delta=DEFAULT_DELTA, iterated=True),
    Case(rows=256, columns=200, probes=64, eps=0.5, delta=DEFAULT_DELTA),
]


@claim(
    "low-rank/fresh-randomness",
    contract="low-rank",
    cases=st.just(_ATTACKS[0]),
    hard=lambda: _ATTACKS,
    effort=0.1,
)
def fresh_randomness(case: Case, solve: Subject) -> FailsAtMost:
    """The promise also holds on a matrix whose leading direction is hidden from the sketch of one
    fixed seed, which it cannot if the seed is ignored."""
    n, d, probes, eps, delta, *iterated = case
    if not 2 <= d <= n:
        raise Vacuous("the probes need a tall matrix")
    probing = n, d, probes, lambda A: solve(A, 1, eps, 0)
    square = _hidden_from_iteration(*probing, eps) if iterated else _hidden_from_one_pass(*probing)
    A = np.pad(square, ((0, n - d), (0, 0)))
    return _within_promise(Case(A=A, k=1, eps=eps, delta=delta), solve, LowRankOracle(A, 1))
