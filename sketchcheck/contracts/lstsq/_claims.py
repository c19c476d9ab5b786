"""Least squares within 1 + ε of the optimal residual."""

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
from sketchcheck.contracts._inputs import (
    LONG,
    columns_of_clear_rank,
    faint_directions,
    made,
)
from sketchcheck.contracts._oracles import clear_svd, dense, norm, rounding, thin_svd
from sketchcheck.contracts._survey import (
    EACH_KIND,
    EVERY_KIND,
    TOP_ROWS,
    Kind,
    of_kinds,
    tall_ladder,
)
from sketchcheck.contracts._unchanged_input import leaves_input_alone
from sketchcheck.evidence._statements import Always, FailsAtMost
from sketchcheck.strategies._matrices import recipes


def right_hand_side(A: Matrix, noise: float, columns: int = 0, outlier: bool = False) -> Array:
    """A fit of length 1 plus a residual of length ``noise``; a vector if ``columns`` is 0.

    The fit leans equally on every singular direction, so a solver that drops or damps the small
    ones pays for it, while one that is only forward stable does not.
    """
    U, s, _ = thin_svd(dense(A))
    U = U[:, s >= 1e-13 * s[0]]
    rng = np.random.default_rng(U.shape)
    fit = U @ rng.choice([-1.0, 1.0], (U.shape[1], columns or 1))
    residual = rng.standard_normal(fit.shape) + 1
    if outlier:
        residual[len(U) // 2] = 30 * len(U)
    b = fit / norm(fit) + residual * (noise / norm(residual))
    b = (b * (s[0] or 1)).astype(np.result_type(A.dtype, np.float32))
    return np.asarray(b if columns else b[:, 0])


def problem(family: str, n: int, d: int, eps: float, noise: float = 0.1, **recipe: Any) -> Case:
    columns, outlier = recipe.pop("columns", 0), recipe.pop("outlier", False)
    A = made(family, n, d, **recipe)
    b = right_hand_side(A, noise, columns, outlier)
    return Case(family, A=A, b=b, eps=eps, delta=DEFAULT_DELTA)


@st.composite
def problems(draw: st.DrawFn, noises: tuple[float, ...] = (0.1, 1e-3, 0.5)) -> Case:
    recipe = draw(recipes(rows=(2, 3000), columns=(1, 10)))
    A = recipe.build()
    noise, columns = draw(st.sampled_from(noises)), draw(st.sampled_from([0, 0, 0, 1, 3]))
    b = right_hand_side(A, noise, columns, outlier=draw(st.booleans()))
    eps = draw(st.sampled_from([0.5, 0.25, 0.1]))
    return Case(recipe.family, A=A, b=b, eps=eps, delta=DEFAULT_DELTA)


def problems_from(A: Matrix) -> Iterator[Case]:
    which, columns = columns_of_clear_rank(A)
    b = right_hand_side(columns, 0.1)
    yield Case(f"{which}, with a made-up b", A=columns, b=b, eps=0.25, delta=DEFAULT_DELTA)


def _near_optimal(case: Case, solve: Subject) -> FailsAtMost:
    A, b, eps, delta = case
    svd, values, target = clear_svd(A), dense(A), dense(b)
    optimum = norm(target - svd.U @ (svd.U.conj().T @ target))
    # No x that is near optimal, and of least norm, is much longer than this.
    longest = norm(svd.solve(target)) + optimum / svd.s[-1]
    floor = rounding(A, b) * (svd.s[0] * longest + norm(target))
    if 0 < norm(target) <= (1 + eps) * optimum + floor:
        raise Vacuous("the zero answer is within 1 + ε")
    # For b = 0 nothing is lost to rounding, and any residual at all is too large.
    scale = optimum + floor / (1 + eps) or 1e-100 * svd.s[0]

    def excess(seed: int) -> float:
        return float(norm(values @ solve(A, b, eps, seed) - target) / scale - 1)

    return FailsAtMost(excess, eps, delta, of="residual/optimal − 1")


def _posed(about: str, A: Matrix, noise: float, eps: float = 0.5) -> Case:
    return Case(about, A=A, b=right_hand_side(A, noise), eps=eps, delta=DEFAULT_DELTA)


def _of_kinds(kinds: list[Kind], noise: float) -> Iterator[Case]:
    return (_posed("gaussian", A, noise) for A in of_kinds(kinds, "gaussian", 2500, 2))


@tested_even_if(RAN_EXACT)
@claim(
    "lstsq/laws",
    contract="lstsq",
    cases=problems(),
    hard=lambda: _of_kinds(EACH_KIND, 0.1),
    effort=0.1,
    most_trials=1,
)
def laws(case: Case, solve: Subject) -> Always:
    """x is finite, has a row for each column of A, and the input is left unchanged."""
    A, b, eps, _ = case
    return leaves_input_alone(solve, lambda seed: solve(A, b, eps, seed))


def _hard_problems() -> Iterator[Case]:
    # Few rows carry the whole fit: sampling must find them, and hashing keep them apart.
    yield problem("identity", 3000, 12, 0.5)
    yield problem("heavy-rows", 2500, 8, 0.25, 0.01, rank=8, level=3)
    yield problem("identity", 2000, 3, 0.25, layout="csr")
    yield problem("gaussian", 2000, 4, 0.25, outlier=True)
    yield problem("flat", 2500, 2, 0.25)
    # A sketch of a size that ignores ε or d falls short here.
    yield problem("gaussian", 2500, 16, 0.005)
    yield problem("gaussian", 4000, 2, 0.01)
    yield problem("gaussian", 2000, 40, 0.5)
    yield problem("ill-conditioned", 1500, 6, 0.25, 0.01, level=3)
    yield problem("graded-columns", 1500, 4, 0.25, 0.01, level=3)
    yield problem("repeated-columns", 1500, 6, 0.5)
    yield problem("offset", 1500, 3, 0.5, dtype="complex128", level=0)
    yield problem("gaussian", 1500, 3, 0.5, columns=4)
    # A generous sketch is skipped on a short matrix, which hides its faults there.
    yield problem("identity", 20000, 2, 0.5)
    yield problem("ill-conditioned", 8000, 3, 0.5, 0.01, level=3)
    yield problem("repeated-columns", 8000, 3, 0.5)
    yield _posed("faint directions", faint_directions(8000, 2, 1), 0.1)


def _survey() -> Iterator[Case]:
    yield from _of_kinds(EVERY_KIND, 0.01)
    # A residual this small is exceeded by a fault of one percent in x.
    yield from (_posed(about, A, 0.005) for about, A in tall_ladder())
    yield _posed("the last rows", np.eye(LONG, 2, 2 - LONG), 0.1)
    yield problem("gaussian", 20_000, 5, 0.5, 0.005, columns=40)


@surveying(_survey)
@claim(
    "lstsq/residual",
    contract="lstsq",
    cases=problems(),
    hard=_hard_problems,
    from_matrix=problems_from,
    effort=3,
)
def residual(case: Case, solve: Subject) -> FailsAtMost:
    """‖Ax − b‖ ≤ (1 + ε)·optimal with probability 1 − δ."""
    return _near_optimal(case, solve)


def _consistent_systems() -> Iterator[Case]:
    for scale in (1, -1):
        yield problem("gaussian", 2500, 2, 0.5, 0, scale=scale)
    yield problem("ill-conditioned", 900, 5, 0.5, 0)
    yield problem("repeated-columns", 500, 6, 0.5, 0)
    yield problem("rank-deficient", 900, 5, 0.5, 0, rank=2)
    for n, d in [(5, 5), (4, 9), (1, 3), (900, 1)]:
        yield problem("gaussian", n, d, 0.5, 0)


def _consistent_survey() -> Iterator[Case]:
    for n, columns in [(40, 0), (2500, 0), (2500, 3)]:
        case = problem("gaussian", n, 3, 0.5, 0, columns=columns)
        yield case._replace("b = 0", b=np.zeros_like(case.b))
    yield case._replace("a zero column in b", b=case.b * [1, 0, 1])
    yield from _of_kinds(EACH_KIND, 0)
    for n, d in [(TOP_ROWS, 3), (4000, 70)]:
        yield problem("gaussian", n, d, 0.5, 0)
    yield problem("rank-deficient", 20_000, 6, 0.5, 0, rank=3)


@surveying(_consistent_survey)
@claim(
    "lstsq/consistent",
    contract="lstsq",
    cases=problems(noises=(0,)),
    hard=_consistent_systems,
    effort=0.6,
)
def consistent(case: Case, solve: Subject) -> FailsAtMost:
    """A system that has a solution is solved to rounding, with probability 1 − δ."""
    return _near_optimal(case, solve)


_ATTACK = Case(rows=3000, probes=300, eps=0.1, delta=DEFAULT_DELTA, columns=2)


@claim(
    "lstsq/fresh-randomness",
    contract="lstsq",
    cases=st.just(_ATTACK),
    hard=lambda: [_ATTACK],
    effort=0.3,
)
def fresh_randomness(case: Case, solve: Subject) -> FailsAtMost:
    """The promise also holds on a right-hand side chosen to mislead the solver at one fixed seed,
    which it cannot if a sketch ignores the seed."""
    n, probes, eps, delta, *columns = case
    d = columns[0] if columns else 1
    basis = np.linalg.qr(made("gaussian", n, probes + d))[0]
    A, residuals = basis[:, :d].copy(), basis[:, d:]
    # Each residual should give x = 0. Those that mislead most, added up, mislead far more.
    errors = np.array([solve(A, r.copy(), eps, 0)[0].real for r in residuals.T])
    b = 2 * A[:, 0] + (residuals @ errors / norm(errors) if errors.any() else 0)
    return _near_optimal(Case(A=A, b=b, eps=eps, delta=delta), solve)
