"""Reading a factored answer of rank at most k, and the laws that every such answer obeys."""

from functools import partial
from typing import Any

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._answers import MalformedAnswer, numbers
from sketchcheck.claims._claim import Violation
from sketchcheck.contracts._oracles import frobenius_norm, rounding, unit_roundoff
from sketchcheck.strategies._layouts import is_matrix


def read_factors(
    answer: Any, A: Matrix, k: int, *_: Any, is_svd: bool = True
) -> tuple[Array, Array]:
    """L and R, from (L, R) or from (U, s, Vt) in any order of s."""
    factors = () if is_matrix(answer) or not np.iterable(answer) else tuple(answer)
    if len(factors) not in (2, 3):
        raise MalformedAnswer(f"expected (U, s, Vt) or (L, R), not a {type(answer).__name__}")
    L = numbers(factors[0], "the left factor", A.shape[0], None)
    R = numbers(factors[-1], "the right factor", L.shape[1], A.shape[1])
    if len(factors) == 3:
        s = numbers(factors[1], "s", len(R))
        if is_svd:
            _require_svd(L, s, R, A)
        L = L * s
    if len(R) > k:
        _require_rank(L, R, k, A)
    return L, R


# An error is that of the product, whatever its factors are.
read_product = partial(read_factors, is_svd=False)


def _require_svd(U: Array, s: Array, Vt: Array, A: Matrix) -> None:
    if not s.any():
        return
    weights = s / abs(s).max()
    if (stray := abs(weights - abs(weights))).max() > 2 * rounding(A):
        raise Violation(f"s holds {s[stray.argmax()]:.3g}, but no singular value is negative")
    # Lanczos keeps half the digits. AV/s loses more where s is small, and all where it is zero.
    allowed = unit_roundoff(A) ** 0.5 + rounding(A)
    for name, Q in [("columns of U", U), ("rows of Vt", Vt.T)]:
        errors = abs(Q.conj().T @ Q - np.eye(len(s)))
        beyond = ~(errors * abs(np.outer(weights, weights)) <= allowed)
        if beyond.any():
            raise Violation(
                f"the {name} are not orthonormal: "
                f"an inner product is off by {errors[beyond].max():.2g}"
            )


def _require_rank(L: Array, R: Array, k: int, A: Matrix) -> None:
    core = np.linalg.qr(L, "r") @ np.transpose(np.linalg.qr(R.T, "r"))
    if not np.isfinite(core).all():
        raise Violation("the product of the factors overflows")
    rank = np.count_nonzero(np.linalg.svd(core, compute_uv=False) > rounding(A) * frobenius_norm(A))
    if rank > k:
        raise Violation(f"the answer has rank {rank}, for k = {k}")
