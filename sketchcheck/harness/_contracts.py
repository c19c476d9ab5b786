"""Calling conventions: what an answer must look like, and what a call is taken to cost.

Costs are rough microseconds worked out from the sizes alone. They set the number of trials,
which therefore does not depend on the machine or its load.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._catalogue import catalogue
from sketchcheck.claims._claim import Claim, Violation
from sketchcheck.strategies._layouts import is_matrix


class MalformedAnswer(Exception):
    """The subject returned something that its contract does not describe."""


def _any_answer(answer: Any, *_: Any) -> Any:
    for part in answer if isinstance(answer, tuple | list) else [answer]:
        if is_matrix(part):
            _numbers(part, "the answer")
    return answer


def _factorisation_cost(*arguments: Any) -> float:
    cost = 200.0
    for argument in arguments:
        for A in argument if isinstance(argument, list) else [argument]:
            if is_matrix(A):
                width = min(A.shape) if A.ndim > 1 else 1
                cost += math.prod(A.shape) * (0.04 + 0.0007 * width) + _sparse_overhead(A)
    return cost


@dataclass(frozen=True)
class Contract:
    signature: str = ""
    promise: str = ""
    read: Callable[..., Any] = _any_answer  # (answer, *arguments) → what claims work with
    cost: Callable[..., float] = _factorisation_cost
    extends: str | None = None
    is_impossible: Callable[..., bool] = lambda *_: False  # then any exception is a fair refusal

    @property
    def is_public(self) -> bool:
        """Only subjects of a public contract, f(matrix, ..., seed), may decline an input."""
        return bool(self.signature)


def _numbers(value: Any, name: str, *shape: int | None) -> Array:
    """``value`` in double precision. ``None`` in the shape stands for any length."""
    try:
        array = np.asarray(value.toarray() if sparse.issparse(value) else value)
    except Exception as error:
        raise MalformedAnswer(f"{name} is not an array: {error}") from error
    if array.dtype.kind not in "biufc":
        raise MalformedAnswer(f"{name} is not an array of numbers, but a {type(value).__name__}")
    if shape and array.shape != shape:
        fits = array.ndim == len(shape) and all(
            wanted in (None, found) for wanted, found in zip(shape, array.shape, strict=True)
        )
        if not fits:
            wanted = str(shape).replace("None", "any")
            raise MalformedAnswer(f"{name} has shape {array.shape}, not {wanted}")
    # A copy, for a subject may reuse its buffer.
    array = array.astype(complex if array.dtype.kind == "c" else float)
    if not np.isfinite(array).all():
        raise Violation(f"{name} holds NaN or infinity")
    return array


def _read_sketch(answer: Any, A: Matrix, m: int, *_: Any) -> Array:
    return _numbers(answer, "SA", m, A.shape[1])


def _read_points(answer: Any, X: Matrix, *_: Any) -> Array:
    return _numbers(answer, "Y", X.shape[0], None)


def _read_factors(answer: Any, A: Matrix, *_: Any) -> tuple[Array, Array]:
    factors = () if is_matrix(answer) or not np.iterable(answer) else tuple(answer)
    if len(factors) not in (2, 3):
        raise MalformedAnswer(f"expected (U, s, Vt) or (L, R), not a {type(answer).__name__}")
    L = _numbers(factors[0], "the left factor", A.shape[0], None)
    R = _numbers(factors[-1], "the right factor", L.shape[1], A.shape[1])
    return (L * _numbers(factors[1], "s", len(R)) if len(factors) == 3 else L), R


def _read_solution(answer: Any, A: Matrix, b: Array, *_: Any) -> Array:
    return _numbers(answer, "x", A.shape[1], *b.shape[1:])


def _read_scores(answer: Any, A: Matrix, *_: Any) -> Array:
    return _numbers(answer, "the array of scores", A.shape[0])


def _sparse_overhead(A: Matrix) -> float:
    return 0 if isinstance(A, np.ndarray) else 100


def _sketch_cost(per_entry_of_S: float) -> Callable[..., float]:
    def cost(A: Matrix, m: int, *_: Any) -> float:
        n, d = A.shape
        passes = 0.004 * (n + m) * (d + 2)
        return float(40 + passes + per_entry_of_S * m * n * (1 + d / 60) + _sparse_overhead(A))

    return cost


def _jl_cost(X: Matrix, eps: float, *_: Any) -> float:
    n, d = X.shape
    width = 8 * math.log(n + 1) / eps**2
    return float(300 + 0.005 * n * d + width * (d * (0.008 + n / 20000) + n * n / 3000))


PUBLIC_CONTRACTS = {
    "sketch": Contract(
        "f(A, m, seed) -> SA",
        "oblivious, linear, isotropic, second moments no worse than a Gaussian's",
        _read_sketch,
        _sketch_cost(0.005),
    ),
    "countsketch": Contract(
        "f(A, m, seed) -> SA",
        "sketch, and one ±1 per column in a uniform row",
        _read_sketch,
        _sketch_cost(0.0003),
        extends="sketch",
    ),
    "jl": Contract(
        "f(X, eps, seed) -> Y", "pairwise squared distances within 1 ± ε", _read_points, _jl_cost
    ),
    "low-rank": Contract(
        "f(A, k, eps, seed) -> (U, s, Vt) or (L, R)",
        "rank ≤ k, error ≤ (1 + ε)·optimal",
        _read_factors,
        is_impossible=lambda A, k, *_: k > min(A.shape),
    ),
    "lstsq": Contract("f(A, b, eps, seed) -> x", "residual ≤ (1 + ε)·optimal", _read_solution),
    "leverage": Contract("f(A, eps, seed) -> scores", "all within 1 ± ε", _read_scores),
}

_CONTRACTS = PUBLIC_CONTRACTS | {
    "gaussian": Contract(read=_read_sketch, cost=_sketch_cost(0.005), extends="sketch"),
    "row-sample": Contract(read=_read_sketch, cost=_sketch_cost(0.0003)),
}


def contract_named(name: str) -> Contract:
    """A contract that is not listed takes any arguments and any finite answer."""
    return _CONTRACTS.get(name, Contract())


def claims_of(contract: str) -> list[Claim]:
    names = contract, contract_named(contract).extends
    return [claim for claim in catalogue().values() if claim.contract in names]
