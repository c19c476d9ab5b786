"""Least squares within 1 + ε of the optimal residual."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import (
    Case,
    FailsAtMost,
    Problem,
    Real,
    RightHandSide,
    Subject,
    Tall,
    Vacuous,
    Violation,
    dense,
    numbers,
    relative_rounding,
)
from sketchcheck.contracts._inputs import DELTA, columns_of_clear_rank, faint_directions
from sketchcheck.contracts._oracles import clear_svd, norm

EXCESS = "residual/optimal − 1"


def read_solution(answer: Any, A: Matrix, b: Array, *_: Any) -> Array:
    is_misshapen = isinstance(answer, np.ndarray) and A.shape[0] != A.shape[1]
    if is_misshapen and np.array_equal(answer, b):
        raise Violation(f"x is b itself, with {len(b)} rows in place of {A.shape[1]}")
    return numbers(answer, "x", A.shape[1], *b.shape[1:])


PROBLEM = Problem(
    A=Tall(family="uneven-rows"),
    # The typical residual is so small that a fault of one percent in x exceeds it.
    b=RightHandSide("A", residuals=(0.005, 0.1, 0.5, 0)),
    eps=Real(0.5, 0.25, 0.1, below=1),
    delta=DELTA,
    answer=read_solution,
    returns="x",
)


def _from_matrix(A: Matrix) -> Iterator[Case]:
    which, columns = columns_of_clear_rank(A)
    yield Case(f"{which}, with a made-up b", A=columns, residual=0.1, eps=0.25)


def _case(
    family: str, n: int, d: int, eps: float = 0.5, residual: float = 0.1, **traits: Any
) -> Case:
    return Case(family, n=n, d=d, eps=eps, residual=residual, **traits)


_TELLING = [
    # With many columns the excess concentrates, so a small change shows.
    _case("gaussian", 1200, 12),
    _case("heavy-rows", 1500, 12, rank=12, level=0),
    _case("gaussian", 3000, 3, 0.25),
    # Few rows carry the whole fit: sampling must find them, and hashing keep them apart.
    _case("identity", 2000, 24, layout="csr"),
    _case("gaussian", 1500, 4, values="outlier"),
    # A generous sketch is skipped on a short matrix.
    _case("gaussian", 16000, 8),
]


@PROBLEM.measure(EXCESS, telling=_TELLING, from_matrix=_from_matrix)
def excess(case: Case) -> tuple[Callable[[Array], float], float]:
    """It exceeds ε just when the residual exceeds (1 + ε)·optimal and the floor."""
    svd, A, b = clear_svd(case.A), dense(case.A), dense(case.b)
    optimum = norm(b - svd.U @ (svd.U.conj().T @ b))
    # No x that is near optimal, and of least norm, is much longer than this.
    longest = norm(svd.solve(b)) + optimum / svd.s[-1]
    floor = relative_rounding(case.A, case.b) * (svd.s[0] * longest + norm(b))
    # For b = 0 nothing is lost to rounding, and any residual at all is too large.
    unit = optimum + floor / (1 + case.eps) or 1e-100 * svd.s[0]
    return lambda x: max(norm(A @ x - b) / unit - 1, 0), floor / unit


def _near_optimal(case: Case, solve: Subject) -> FailsAtMost:
    A, b, eps, delta = case
    excess_of, _ = excess(case)
    if b.any() and excess_of(np.zeros((A.shape[1], *b.shape[1:]))) <= eps:
        raise Vacuous("the zero answer is within 1 + ε")
    return FailsAtMost(lambda seed: excess_of(solve(A, b, eps, seed)), eps, delta, of=EXCESS)


def _hard_problems() -> Iterator[Case]:
    yield _case("identity", 3000, 12)
    yield _case("heavy-rows", 2500, 8, 0.25, 0.01, rank=8, level=3)
    yield _case("identity", 2000, 3, 0.25, layout="csr")
    yield _case("gaussian", 2000, 4, 0.25, values="outlier")
    yield _case("flat", 2500, 2, 0.25)
    # A sketch of a size that ignores ε or d falls short here.
    yield _case("gaussian", 2500, 16, 0.005)
    yield _case("gaussian", 4000, 2, 0.01)
    yield _case("gaussian", 2000, 40)
    # A generous sketch is skipped on a short matrix, which hides its faults there.
    yield _case("identity", 20000, 2)
    yield _case("ill-conditioned", 8000, 3, 0.5, 0.01, level=3)
    yield _case("repeated-columns", 8000, 3)
    yield Case("faint directions", A=faint_directions(8000, 2, 1), residual=0.1)


@PROBLEM.claim(
    "residual",
    tight=_hard_problems,
    survey=[_case("gaussian", 20_000, 5, 0.5, 0.005, columns=40)],
    from_matrix=_from_matrix,
    effort=2.2,
)
def residual(case: Case, solve: Subject) -> FailsAtMost:
    """‖Ax − b‖ ≤ (1 + ε)·optimal with probability 1 − δ. b is a vector or a matrix."""
    return _near_optimal(case, solve)


@PROBLEM.claim(
    "consistent",
    inputs=PROBLEM.inputs | {"b": RightHandSide("A", residuals=[0])},
    tight=[
        _case("ill-conditioned", 900, 5, residual=0),
        _case("rank-deficient", 900, 5, residual=0, rank=2),
        *(_case("gaussian", n, 3, residual=0, values="zero column") for n in (40, 2500)),
    ],
    from_matrix=False,
    effort=0.3,
    breadth=0.6,
)
def consistent(case: Case, solve: Subject) -> FailsAtMost:
    """A system that has a solution is solved to rounding, with probability 1 − δ."""
    return _near_optimal(case, solve)


_ATTACK = Case(rows=3000, probes=300, eps=0.1, delta=0.1, columns=2)


@PROBLEM.claim("fresh-randomness", inputs={}, tight=[_ATTACK], effort=0.3)
def fresh_randomness(case: Case, solve: Subject) -> FailsAtMost:
    """The promise also holds on a right-hand side chosen to mislead the solver at one fixed seed,
    which it cannot if a sketch ignores the seed."""
    n, probes, eps, delta, *columns = case
    d = columns[0] if columns else 1
    basis = np.linalg.qr(np.random.default_rng(0).standard_normal((n, probes + d)))[0]
    A, residuals = basis[:, :d].copy(), basis[:, d:]
    # Each residual should give x = 0. Those that mislead most, added up, mislead far more.
    errors = np.array([solve(A, r.copy(), eps, 0)[0].real for r in residuals.T])
    b = 2 * A[:, 0] + (residuals @ errors / norm(errors) if errors.any() else 0)
    return _near_optimal(Case(A=A, b=b, eps=eps, delta=delta), solve)


CONTRACTS = (PROBLEM.contract("lstsq", promise="residual ≤ (1 + ε)·optimal"),)
