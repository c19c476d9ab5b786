"""Least squares to full precision."""

from collections.abc import Iterator

import numpy as np
from hypothesis import strategies as st

from sketchcheck._types import Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Subject, Vacuous, claim, surveying
from sketchcheck.contracts._inputs import affordable_columns, made
from sketchcheck.contracts._lapack import svd
from sketchcheck.contracts._oracles import (
    clear_svd,
    dense,
    nonzero_norm,
    norm,
    rounding,
    unit_roundoff,
)
from sketchcheck.contracts._survey import EACH_KIND, TOP_ROWS, of_kinds, wide_and_sparse
from sketchcheck.contracts.lstsq._claims import right_hand_side
from sketchcheck.evidence._statements import Always
from sketchcheck.strategies._layouts import arrange
from sketchcheck.strategies._matrices import recipes

_WORST_CONDITION = 1.01e12


def _system(about: str, A: Matrix, noise: float) -> Case:
    return Case(about, A=A, b=right_hand_side(A, noise))


def _systems(families: list[str] | None = None) -> st.SearchStrategy[Case]:
    return st.builds(
        lambda recipe, noise: _system(recipe.family, recipe.build(), noise),
        recipes(rows=(60, 1000), columns=(2, 12), families=families),
        st.sampled_from([0.1, 0.0, 100.0]),
    )


def _systems_from(A: Matrix) -> Iterator[Case]:
    which, columns = affordable_columns(A, 0.1)
    yield _system(f"{which}, with a made-up b", columns, 0.1)


def _short_solutions() -> Iterator[Case]:
    """A short x and a small residual leave no room to hide a backward error in."""
    U, V = (np.linalg.qr(made("gaussian", n, d))[0] for n, d in [(600, 13), (12, 12)])
    for digits, residual in [(4, 1), (8, 1e-4), (10, 1e-6), (12, 1e-3), (12, 1e-10)]:
        A = (U[:, :12] * np.logspace(0, -digits, 12)) @ V.T
        yield Case(f"condition 1e{digits}", A=A, b=A @ np.ones(12) + residual * U[:, 12])


def _survey() -> Iterator[Case]:
    for A in of_kinds(EACH_KIND, "gaussian", 600, 5):
        yield _system("gaussian", A, 0.1)
    for layout in ("c", "csr"):
        yield _system("tiny", made("gaussian", 600, 5, layout=layout) * 2.0**-120, 0.1)
    # Each column has a stretch of rows to itself, the last a single row.
    steps = made("gaussian", 601, 5) * (np.arange(601)[:, None] // 150 == np.arange(5))
    for layout in ("c", "fortran", "csr", "csc"):
        yield _system("columns that share no row", arrange(steps, layout), 0.1)
    for n, d in [(TOP_ROWS, 6), (9000, 70)]:
        yield _system("gaussian", made("gaussian", n, d), 0.1)


@surveying(_survey)
@claim(
    "precise-lstsq/backward-error",
    contract="precise-lstsq",
    cases=_systems(),
    hard=_short_solutions,
    from_matrix=_systems_from,
    most_trials=12,
)
def backward_error(case: Case, solve: Subject) -> Always:
    """Up to condition 1e12, x exactly solves a problem within 32√(n + d)·u of the given one, as
    LAPACK's does."""
    A, b = dense(case.A), dense(case.b)
    sizes = nonzero_norm(A), nonzero_norm(b)
    A, b = A / sizes[0], b / sizes[1]
    _, s, Vh = svd(A)
    if s[-1] * _WORST_CONDITION < s[0]:
        raise Vacuous("the condition is above 1e12")

    def karlson_walden(seed: int) -> float:
        """Within √2 of the least ‖[ΔA Δb]‖_F for which x is the exact solution."""
        x = dense(solve(case.A, case.b, seed)) * (sizes[0] / sizes[1])
        r, weight = b - A @ x, np.hypot(1, norm(x))
        return float(norm(Vh @ (A.conj().T @ r) / np.hypot(s, norm(r) / weight)) / weight)

    bound = 32 * np.sqrt(sum(A.shape)) * unit_roundoff(case.A, case.b)
    return Always(karlson_walden, bound, of="backward error")


def _deficient_survey() -> Iterator[Case]:
    for faint in (1, 2.0**-120):
        yield _system("wide and sparse", wide_and_sparse(4, faint), 0.1)
    A = made("rank-deficient", 12, 50, rank=9) * np.logspace(0, 3, 50)
    yield _system("sparse, and too narrow to sketch", arrange(A, "csr"), 0.1)
    for n in (12, 500):
        yield _system("uneven units", made("repeated-columns", n, 6) * np.logspace(0, 3, 6), 0.1)


@surveying(_deficient_survey)
@claim(
    "precise-lstsq/minimum-norm",
    contract="precise-lstsq",
    cases=_systems(["repeated-columns", "rank-deficient", "repeated-rows"]),
    hard=lambda: [
        _system("repeated-columns", made("repeated-columns", 500, 6), 0.1),
        _system("wide", made("gaussian", 5, 300), 0),
    ],
    from_matrix=_systems_from,
    effort=0.5,
    most_trials=6,
)
def minimum_norm(case: Case, solve: Subject) -> Always:
    """x is A⁺b, the solution of least norm, also when A is rank-deficient or wide."""
    A, b = case
    svd = clear_svd(A)
    best = svd.solve(dense(b))
    # Wedin's bound on how far rounding can move A⁺b.
    reach = svd.condition * (norm(best) + nonzero_norm(dense(b)) / svd.s[-1])
    return Always(
        lambda seed: norm(solve(A, b, seed) - best) / reach,
        rounding(A, b),
        of="‖x − A⁺b‖ over its sensitivity",
    )
