"""Least squares to full precision."""

from collections.abc import Callable, Iterator

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import (
    Always,
    Case,
    Problem,
    RightHandSide,
    Subject,
    Tall,
    Vacuous,
    dense,
    relative_rounding,
    unit_roundoff,
)
from sketchcheck.contracts._inputs import affordable_columns, wide_and_sparse
from sketchcheck.contracts._lapack import svd
from sketchcheck.contracts._oracles import clear_svd, nonzero_norm, norm
from sketchcheck.contracts.lstsq import read_solution
from sketchcheck.strategies import build_matrix

_WORST_CONDITION = 1.01e12
_DEFICIENT = ("repeated-columns", "rank-deficient", "repeated-rows", "one-hot")

PROBLEM = Problem(
    A=Tall(rows=(60, 1000), typical=(600, 5)),
    b=RightHandSide("A", residuals=(0.1, 0, 100)),
    answer=read_solution,
    returns="x",
)


def _from_matrix(A: Matrix) -> Iterator[Case]:
    which, columns = affordable_columns(A, 0.1)
    yield Case(f"{which}, with a made-up b", A=columns)


def _short_solutions() -> Iterator[Case]:
    """A short x and a small residual leave no room to hide a backward error in."""
    U, V = (np.linalg.qr(build_matrix("gaussian", n, d))[0] for n, d in [(600, 13), (12, 12)])
    for digits, residual in [(4, 1), (8, 1e-4), (10, 1e-6), (12, 1e-3), (12, 1e-10)]:
        A = (U[:, :12] * np.logspace(0, -digits, 12)) @ V.T
        yield Case(f"condition 1e{digits}", A=A, b=A @ np.ones(12) + residual * U[:, 12])


def _survey() -> Iterator[Case]:
    # Each column has a stretch of rows to itself, the last a single row.
    steps = build_matrix("gaussian", 601, 5) * (np.arange(601)[:, None] // 150 == np.arange(5))
    for layout in ("c", "fortran", "csr", "csc"):
        yield Case("columns that share no row", layout=layout, A=steps)
        yield Case("gaussian", scale=-120, layout=layout)


@PROBLEM.measure("backward error", telling=_short_solutions, from_matrix=_from_matrix)
def karlson_walden(case: Case) -> tuple[Callable[[Array], float], float]:
    """Within √2 of the least ‖[ΔA Δb]‖_F for which x is the exact solution, with A and b at norm 1.
    Of several right-hand sides the worst counts."""
    A, b = dense(case.A), dense(case.b)
    sizes = nonzero_norm(A), nonzero_norm(b)
    A, b = A / sizes[0], b / sizes[1]
    _, s, Vh = svd(A)
    if s[-1] * _WORST_CONDITION < s[0]:
        raise Vacuous("the condition is above 1e12")

    def of_column(x: Array, b: Array) -> float:
        r, weight = b - A @ x, np.hypot(1, norm(x))
        return float(norm(Vh @ (A.conj().T @ r) / np.hypot(s, norm(r) / weight)) / weight)

    def of(x: Array) -> float:
        x = x * (sizes[0] / sizes[1])
        return max(map(of_column, x.reshape(len(x), -1).T, b.reshape(len(b), -1).T, strict=True))

    return of, 32 * np.sqrt(sum(A.shape)) * unit_roundoff(case.A, case.b)


@PROBLEM.claim(
    "backward-error",
    tight=_short_solutions,
    survey=_survey,
    from_matrix=_from_matrix,
    most_trials=12,
)
def backward_error(case: Case, solve: Subject) -> Always:
    """Up to condition 1e12, x exactly solves a problem within 32√(n + d)·u of the given one, as
    LAPACK's does."""
    error, allowed = karlson_walden(case)
    return Always(lambda seed: error(solve(case.A, case.b, seed)), allowed, of="backward error")


def _deficient_survey() -> Iterator[Case]:
    for faint in (1, 2.0**-120):
        yield Case("wide and sparse", A=wide_and_sparse(4, faint))
    A = build_matrix("rank-deficient", 12, 50, rank=9) * np.logspace(0, 3, 50)
    yield Case("sparse, and too narrow to sketch", layout="csr", A=A)
    for n in (12, 500):
        yield Case("uneven units", A=build_matrix("repeated-columns", n, 6) * np.logspace(0, 3, 6))


@PROBLEM.claim(
    "minimum-norm",
    inputs=PROBLEM.inputs | {"A": Tall(rows=(60, 1000), typical=(500, 6), families=_DEFICIENT)},
    tight=[
        Case("repeated-columns"),
        Case("gaussian", n=5, d=300, residual=0),
        # The noise in a null direction grows with n, and passes for rank under too tight a cut.
        *(Case("one-hot", n=n, d=d) for n, d in [(1000, 12), (5000, 30), (20_000, 8)]),
    ],
    survey=_deficient_survey,
    from_matrix=_from_matrix,
    effort=0.5,
    breadth=0.1,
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
        relative_rounding(A, b),
        of="‖x − A⁺b‖ over its sensitivity",
    )


CONTRACTS = (PROBLEM.contract("precise-lstsq", promise="backward stable, and of least norm"),)
