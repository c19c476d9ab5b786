"""The calling conventions, the laws of an answer, and the cost of a call."""

from itertools import chain
from typing import Any

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._answers import MalformedAnswer, numbers
from sketchcheck.claims._contract import Contract, claims_in
from sketchcheck.claims._costs import sparse_overhead
from sketchcheck.claims._loss import Loss
from sketchcheck.contracts.features import _polynomial, _rbf
from sketchcheck.contracts.features._estimates import Kernel, squared_error


def _as_real(Z: Array) -> Array:
    """Complex features estimate the kernel by the real part of ZZᴴ."""
    return np.hstack([Z.real, Z.imag]) if np.iscomplexobj(Z) else Z


def _read_waves(answer: Any, X: Matrix, m: int, *_: Any) -> Array:
    """Cosines and sines in pairs may round an odd m either way."""
    Z = numbers(answer, "Z", X.shape[0], None)
    if abs(Z.shape[1] - m) > m % 2:
        raise MalformedAnswer(f"Z has shape {Z.shape}, not {(X.shape[0], m)}")
    return _as_real(Z)


def _read_products(answer: Any, X: Matrix, m: int, *_: Any) -> Array:
    return _as_real(numbers(answer, "Z", X.shape[0], m))


def _rbf_cost(X: Matrix, m: int, *_: Any) -> float:
    n, d = X.shape
    return float(200 + m * (0.02 * n + 0.006 * d) + m * X.size / 15000 + sparse_overhead(X))


def _polynomial_cost(X: Matrix, m: int, degree: int, *_: Any) -> float:
    factor = 50 + 0.012 * X.shape[0] * m + 0.01 * (X.size + X.shape[1]) + sparse_overhead(X)
    return float(150 + degree * factor)


def _loss(kernel: type[Kernel], claims: Any) -> Loss:
    return Loss(
        lambda case, subject: squared_error(kernel(case, subject)),
        cases=claims.variance._cases,
        hard=lambda: chain(claims.typical(), claims.variance._hard(), claims.mean._hard()),
        from_matrix=claims.mean._from_matrix,
        survey=lambda: chain(claims.mean._survey(), claims.variance._survey()),
        of="mean squared error of the kernel",
    )


CONTRACTS = (
    Contract(
        "rbf-features",
        claims_in("rbf-features", _rbf),
        signature="f(X, m, gamma, seed) -> Z",
        promise="ZZᵀ estimates exp(−gamma‖x − y‖²) without bias",
        read=_read_waves,
        cost=_rbf_cost,
        may_decline=lambda X, m, *_: m % 2 == 1 or min(X.shape) < 2,
        arguments=lambda X, *_: (X, 16, 1.0),
        loss=_loss(_rbf.Gaussian, _rbf),
    ),
    Contract(
        "poly-features",
        claims_in("poly-features", _polynomial),
        signature="f(X, m, degree, seed) -> Z",
        promise="ZZᵀ estimates ⟨x, y⟩^degree without bias",
        read=_read_products,
        cost=_polynomial_cost,
        may_decline=lambda X, m, degree, *_: m % 2 == 1 or degree < 2 or min(X.shape) < 2,
        arguments=lambda X, *_: (X, 16, 2),
        loss=_loss(_polynomial.Polynomial, _polynomial),
    ),
)
