"""Low-rank approximation to a relative tolerance, in the Frobenius or the spectral norm."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import (
    Case,
    FailsAtMost,
    General,
    Problem,
    Real,
    Subject,
    Vacuous,
    dense,
    relative_rounding,
)
from sketchcheck.contracts._factors import FACTORS, read_product, require_svd, svd_warnings
from sketchcheck.contracts._inputs import DELTA
from sketchcheck.contracts._low_rank_oracle import require_oracle_limits
from sketchcheck.contracts._oracles import norm
from sketchcheck.contracts._rotations import rotations

Factors = tuple[Array, Array]


def read_any_rank(answer: Any, A: Matrix, *_: Any) -> Factors:
    """If there are three factors, they are an SVD."""
    answer = tuple(answer) if isinstance(answer, Iterator) else answer
    factors = read_product(answer, A)
    require_svd(answer, A)
    return factors


def spectral_norm(A: Array) -> float:
    """The Gram matrix loses only the small singular values."""
    unit = A / (size := norm(A) or 1.0)
    gram = unit.conj().T @ unit if len(A) > A.shape[1] else unit @ unit.conj().T
    return float(size * abs(np.linalg.eigvalsh(gram)[-1]) ** 0.5)


def _relative_error(A: Matrix, is_spectral: bool) -> tuple[Callable[[Factors], float], float]:
    """The error over ‖A‖ as a function of the answer, and the part of it that rounding may be."""
    values, size_of = dense(A), spectral_norm if is_spectral else norm
    if not (size := size_of(values)):
        raise Vacuous("the matrix is zero")
    floor = relative_rounding(A) * norm(values) / size
    return lambda factors: size_of(values - factors[0] @ factors[1]) / size, floor


def _excess_rank(case: Case, is_spectral: bool) -> tuple[Callable[[Factors], float], float]:
    """The share of tol that is used breaks ties, and an answer that exceeds it is worst of all."""
    error, floor = _relative_error(case.A, is_spectral)
    s = np.linalg.svd(dense(case.A), compute_uv=False)
    least_errors = s if is_spectral else np.sqrt(np.cumsum(s[::-1] ** 2))[::-1]
    least = np.count_nonzero(least_errors > (case.tol + floor) * least_errors[0]) or 1

    def excess(factors: Factors) -> float:
        share = error(factors) / (case.tol + floor)
        rank = len(factors[1]) + share if share <= 1 else 2 * len(s) * min(share, 1e6)
        return float(max(rank / least - 1, 0))

    return excess, floor / (case.tol + floor) / least


def _within_tolerance(case: Case, solve: Subject, is_spectral: bool) -> FailsAtMost:
    A, tol, delta = case
    error, floor = _relative_error(A, is_spectral)
    first = solve(A, tol, 0)
    if len(first[1]) >= min(A.shape) and error(first) <= tol + floor:
        raise Vacuous("the answer has full rank")
    quantity = "‖A − A′‖₂/‖A‖₂" if is_spectral else "‖A − A′‖_F/‖A‖_F"
    return FailsAtMost(lambda seed: error(solve(A, tol, seed)), tol + floor, delta, of=quantity)


def _with_spectrum(about: str, s: Array, tol: float) -> Case:
    A = rotations(np.eye(len(s) + 20, len(s)) * s, hermitian=False)(0)
    return Case(about, A=A, tol=tol)


def _tight() -> Iterator[Case]:
    # Each direction moves the error by about 1%, so a sound answer comes that close to tol.
    yield _with_spectrum("even decay", 0.985 ** np.arange(130), 0.7)
    # An estimate of the error cancels, and a basis loses its orthogonality, as the residual falls.
    for tol in (1e-4, 1e-9, 1e-11):
        yield _with_spectrum("geometric decay", 0.6 ** np.arange(130), tol)
    yield Case("steep", n=150, d=130, tol=1e-3, level=0, dtype="float32")
    yield Case("steep", n=130, d=150, tol=1e-3, level=0, scale=-60)
    # The two norms differ most on a long flat tail.
    yield _with_spectrum("a flat tail", np.repeat([1, 0.04, 0.004], [30, 10, 90]), 0.03)
    # A few probes miss one direction that lies just above the tolerance.
    yield _with_spectrum("one faint direction", np.repeat([1, 0.0103, 0], [1, 1, 128]), 0.01)


def _whole_matrix(A: Matrix, tol: float = 0) -> Iterator[Case]:
    """One of these suits a flat spectrum, and one a decaying."""
    return (Case("whole matrix", A=A, tol=t) for t in ([tol] if tol else [0.9, 0.3, 0.01]))


def _is_below_rounding(A: Matrix, tol: float, *_: Any) -> str:
    return "tol is within rounding" if tol < 4 * relative_rounding(A) else ""


def _cost(A: Matrix, *_: Any) -> float:
    n, d = A.shape
    return float(1500 + 0.08 * n * d + n * d * min(n, d, 300) / 700)


def _timed(A: Matrix, *_: Any) -> tuple[Matrix, float]:
    """The columns decay, so that the rank stays the same as A grows."""
    scales = 0.7 ** np.minimum(np.arange(A.shape[1]), 80)
    return A @ sparse.diags_array(scales, format="csr"), 1e-3


def _problem() -> Problem:
    return Problem(
        A=General(family="steep", typical=(70, 50)),
        tol=Real(1e-3, 0.5, 0.1, 1e-2, 1e-4, 1e-6, 1e-9, below=1),
        delta=DELTA,
        answer=read_any_rank,
        returns=FACTORS,
    )


FROBENIUS, SPECTRAL = _problem(), _problem()
_MEASURE: dict[str, Any] = {"from_matrix": _whole_matrix, "read": read_product}
_CLAIM: dict[str, Any] = {
    "tight": _tight,
    "from_matrix": _whole_matrix,
    "limits": require_oracle_limits,
}


@FROBENIUS.measure("rank/least rank − 1", **_MEASURE)
def frobenius_excess(case: Case) -> tuple[Callable[[Factors], float], float]:
    return _excess_rank(case, is_spectral=False)


@SPECTRAL.measure("rank/least rank − 1", **_MEASURE)
def spectral_excess(case: Case) -> tuple[Callable[[Factors], float], float]:
    return _excess_rank(case, is_spectral=True)


@FROBENIUS.claim("error", **_CLAIM)
def frobenius_error(case: Case, solve: Subject) -> FailsAtMost:
    """‖A − A′‖_F ≤ tol·‖A‖_F with probability 1 − δ, for any tol above rounding."""
    return _within_tolerance(case, solve, is_spectral=False)


@SPECTRAL.claim("error", **_CLAIM)
def spectral_error(case: Case, solve: Subject) -> FailsAtMost:
    """‖A − A′‖₂ ≤ tol·‖A‖₂ with probability 1 − δ, for any tol above rounding."""
    return _within_tolerance(case, solve, is_spectral=True)


CONTRACTS = tuple(
    problem.contract(
        name,
        promise=f"chooses a rank at which the error is within tol, in {words}",
        cost=_cost,
        excludes=_is_below_rounding,
        warnings=svd_warnings,
        arguments=_timed,
    )
    for name, problem, words in [
        ("tolerance", FROBENIUS, "the Frobenius norm"),
        ("spectral-tolerance", SPECTRAL, "the spectral norm"),
    ]
)
