"""Unbiased estimates of the trace and of the diagonal, from m products."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import (
    Always,
    Case,
    Contract,
    Count,
    MeanAtMost,
    MeanEquals,
    Problem,
    Square,
    Subject,
    Vacuous,
    array,
    dense,
    like,
    rounding,
)
from sketchcheck.contracts._inputs import VARIANCE_FACTOR
from sketchcheck.contracts._oracles import frobenius_norm, squared_norm, summed, variance_factor

_INPUTS: dict[str, Any] = {
    "A": Square(operators=True, family="same-signed"),
    "m": Count(3, at_most="n", values=(12, 6, 7, 20, 32)),
    "variance_factor": VARIANCE_FACTOR,
}
TRACE = Problem(**_INPUTS, answer=array(name="t"))
DIAGONAL = Problem(**_INPUTS, answer=array("n", name="d"))


def _diagonal_and_norm(A: Matrix) -> tuple[Array, float]:
    if not (size := frobenius_norm(A)):
        raise Vacuous("the matrix is zero")
    return (summed(A) if sparse.issparse(A) else dense(A)).diagonal(), size


def _parts(values: Any) -> Array:
    return np.append(np.real(values), np.imag(values))


def _squared_error(case: Case, exact: Callable[[Array], Any]) -> tuple[Any, float]:
    diagonal, size = _diagonal_and_norm(case.A)
    truth = exact(diagonal)
    return lambda found: squared_norm((found - truth) / size), (rounding(case.A) / size) ** 2


def _biased() -> Iterator[Case]:
    # The trace grows as n and its deviation as √n, so a relative bias shows at large n.
    yield Case("identity", A=sparse.eye_array(20_000, format="csr"), m=3)
    yield Case("identity", n=900, m=3)
    # A bias of order 1/n shows at small n, and one from reused probes on a flat spectrum.
    yield Case("identity", n=4, m=3)
    yield Case("identity", n=24, m=18)
    yield Case("imaginary identity", A=1j * np.eye(30), m=9)
    yield Case("slow", n=40, m=20, structure="semidefinite")


def _spread() -> Iterator[Case]:
    # With no diagonal, signs vary as much as Gaussian probes do, and nothing can be deflated.
    yield Case("exchange matrix", A=np.flipud(np.eye(200)), m=30)
    yield Case("identity", n=200, m=12)
    yield Case("slow", n=100, m=30, structure="semidefinite")
    yield Case("steep", n=60, m=24, level=0, structure="semidefinite")


@TRACE.measure("|t − Tr A|²/‖A‖²_F", telling=_spread)
def trace_error(case: Case) -> tuple[Any, float]:
    return _squared_error(case, np.sum)


@DIAGONAL.measure("‖d − diag A‖²/‖A‖²_F", telling=_spread)
def diagonal_error(case: Case) -> tuple[Any, float]:
    return _squared_error(case, np.asarray)


@TRACE.claim("unbiased", tight=_biased, effort=1)
def unbiased_trace(case: Case, estimate: Subject) -> MeanEquals:
    """E t = Tr A, with a variance of at most 2‖A‖²_F times the variance factor."""
    diagonal, size = _diagonal_and_norm(case.A)
    return MeanEquals(
        lambda seed: _parts(estimate(case.A, case.m, seed) / size),
        _parts(diagonal.sum() / size),
        2 * variance_factor(case),
        rounding(case.A) / size,
        of=["Re t/‖A‖_F", "Im t/‖A‖_F"],
    )


@DIAGONAL.claim("unbiased", tight=_biased, effort=1)
def unbiased_diagonal(case: Case, estimate: Subject) -> MeanEquals:
    """E dᵢ = Aᵢᵢ with a variance of at most 2‖A‖₂², and E Σdᵢ = Tr A with one of at most 2‖A‖²_F,
    each times the variance factor. Of a large A, 32 entries are watched, and the sum."""
    (diagonal, size), n = _diagonal_and_norm(case.A), case.A.shape[0]
    watched = np.unique(np.linspace(0, n - 1, 32).astype(int))

    def figures(d: Array) -> Array:
        return _parts(np.append(d[watched], d.sum()) / size)

    variances = np.append(np.full(len(watched), (_spectral_bound(case.A) / size) ** 2), 1)
    names = [*(f"d[{i}]" for i in watched), "Σd"]
    return MeanEquals(
        lambda seed: figures(estimate(case.A, case.m, seed)),
        figures(diagonal),
        2 * variance_factor(case) * np.tile(variances, 2),
        rounding(case.A) / size,
        of=[f"{part} {name}/‖A‖_F" for part in ("Re", "Im") for name in names],
    )


def _spectral_bound(A: Matrix) -> float:
    """‖A‖₂, or for a large A the bound √(‖A‖₁‖A‖_∞) or ‖A‖_F on it."""
    if A.shape[0] <= 300:
        return float(np.linalg.norm(dense(A), 2))
    moduli = abs(summed(A) if sparse.issparse(A) else dense(A))
    by_sums = (moduli.sum(axis=0).max() * moduli.sum(axis=1).max()) ** 0.5
    return float(min(by_sums, frobenius_norm(A)))


def variance(case: Case, error: Callable[[int], float]) -> MeanAtMost:
    """The mean squared error is at most 2‖A‖²_F/⌊m/3⌋ times the variance factor."""
    deviation = (2 * variance_factor(case) / (case.m // 3)) ** 0.5
    return MeanAtMost(error, (deviation + rounding(case.A) / frobenius_norm(case.A)) ** 2)


def products(case: Case, estimate: Subject) -> Always:
    """An operator is multiplied by at most m vectors, those for its adjoint included."""

    def count(seed: int) -> int:
        operator = like(dense(case.A), aslinearoperator(case.A))  # This kind counts its products.
        estimate.uncopied(operator, case.m, seed)
        return int(operator.products)

    return Always(count, case.m, of="products")


def _cost(A: Matrix, m: int, *_: Any) -> float:
    overhead = 0 if isinstance(A, np.ndarray) else 100
    return float(250 + overhead + A.size * (0.002 + m / 8000) + A.shape[0] * m * (0.03 + m / 2000))


def _contract(name: str, problem: Problem, promise: str) -> Contract:
    problem.claim("variance", tight=_spread, effort=0.4)(variance)
    counted = [Case("slow", n=60, m=m) for m in (3, 4, 5, 20, 31)]
    counted += [Case("steep", n=60, m=m, structure="semidefinite") for m in (8, 20, 31)]
    problem.claim("products", inputs=_COUNTED, tight=counted, **_BRIEFLY)(products)
    return problem.contract(name, promise=promise, cost=_cost)


_COUNTED = _INPUTS | {"A": Square(operators=True, dtypes=("float64", "float32", "complex128"))}
_BRIEFLY: dict[str, Any] = {"from_matrix": False, "effort": 0.1, "most_trials": 3}

CONTRACTS = (
    _contract("trace", TRACE, "an unbiased estimate of Tr A from m products"),
    _contract("diagonal", DIAGONAL, "an unbiased estimate of A's diagonal from m products"),
)
