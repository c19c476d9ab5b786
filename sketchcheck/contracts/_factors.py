"""Reading a factored answer of rank at most k, and the laws that every such answer obeys."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import (
    Always,
    Case,
    Subject,
    Violation,
    numbers,
    relative_rounding,
    unit_roundoff,
)
from sketchcheck.contracts._oracles import frobenius_norm, norm

FACTORS = "(U, s, Vt) or (L, R)"


def read_product(answer: Any, A: Matrix, *_: Any) -> tuple[Array, Array]:
    """L and R, from (L, R) or from (U, s, Vt). An error is that of their product alone."""
    factors = () if hasattr(answer, "shape") or not np.iterable(answer) else tuple(answer)
    if len(factors) not in (2, 3):
        raise ValueError(f"expected {FACTORS}, not a {type(answer).__name__}")
    L = numbers(factors[0], "the left factor", A.shape[0], None)
    R = numbers(factors[-1], "the right factor", L.shape[1], A.shape[1])
    return L * numbers(factors[1], "s", len(R)) if factors[2:] else L, R


def read_low_rank(answer: Any, A: Matrix, k: int, *_: Any) -> tuple[Array, Array]:
    L, R = read_product(answer, A)
    if len(R) > k:
        floor = relative_rounding(A) * frobenius_norm(A)
        if (rank := np.count_nonzero(singular_values(L, R) > floor)) > k:
            raise Violation(f"the answer has rank {rank}, for k = {k}")
    return L, R


def read_factors(answer: Any, A: Matrix, k: int, *_: Any) -> tuple[Array, Array]:
    """Of rank at most k, and if there are three, an SVD in any order."""
    answer = tuple(answer) if isinstance(answer, Iterator) else answer
    L, R = read_low_rank(answer, A, k)
    require_svd(answer, A)
    return L, R


def singular_values(L: Array, R: Array) -> Array:
    core = np.linalg.qr(L, "r") @ np.transpose(np.linalg.qr(R.T, "r"))
    if not np.isfinite(core).all():
        raise Violation("the product of the factors overflows")
    return np.linalg.svd(core, compute_uv=False)


def require_svd(answer: Any, A: Matrix) -> None:
    """Of an answer that ``read_product`` has taken. Two factors may be anything."""
    U, *middle, Vt = answer
    if not middle or not (s := numbers(middle[0], "s")).any():
        return
    weights = s / abs(s).max()
    if (stray := abs(weights - abs(weights))).max() > 2 * relative_rounding(A):
        raise Violation(f"s holds {s[stray.argmax()]:.3g}, but no singular value is negative")
    # Lanczos keeps half the digits. AV/s loses more where s is small, and all where it is zero.
    for name, errors in _departures(U, Vt):
        beyond = ~(errors * abs(np.outer(weights, weights)) <= half_the_digits(A))
        if beyond.any():
            raise Violation(
                f"the {name} are not orthonormal: "
                f"an inner product is off by {errors[beyond].max():.2g}"
            )


def svd_warnings(answer: Any, A: Matrix, *_: Any) -> Iterator[str]:
    """These spoil no product, but users report both as bugs."""
    if len(factors := tuple(answer)) != 3:
        return
    steps = np.diff(s := abs(numbers(factors[1], "s")))
    floor = relative_rounding(A) * s.max(initial=0)
    if (steps > floor).any() and (steps < -floor).any():
        yield "s is in no order, neither descending nor ascending"
    for name, errors in _departures(factors[0], factors[2]):
        if errors.max(initial=0) > 0.01:
            yield f"the {name} are not orthonormal past the rank, where s is nearly zero"


def is_a_projection(name: str, M: Array, case: Case, solve: Subject, floor: float = 0) -> Always:
    """Of the answer, on the matrix M that it approximates. Forming M may err by ``floor``."""
    size = norm(M) + floor
    spectrum = np.linalg.svd(M, compute_uv=False)

    def departures(seed: int) -> list[float]:
        L, R = solve(*case, seed)
        if not size:
            return [0, 0, 0]
        error, found = norm(M - L @ R) / size, singular_values(L, R)[: len(spectrum)] / size
        beyond = (found - spectrum[: len(found)] / size).max(initial=0)
        return [error, abs(error**2 + norm(found) ** 2 - (norm(M) / size) ** 2), beyond]

    # A basis may be orthonormal to half the digits only. An error within the floor moves each of
    # the three squares by up to twice the floor's share.
    share = floor / (size or 1)
    bounds = [
        1 + (share or relative_rounding(case.A)),
        *[4 * half_the_digits(case.A) + 6 * share] * 2,
    ]
    names = "error/‖M‖_F", "|‖M − M′‖² + ‖M′‖² − ‖M‖²|/‖M‖²", "a singular value's excess over ‖M‖_F"
    return Always(departures, bounds, of=[text.replace("M", name) for text in names])


def half_the_digits(A: Matrix) -> float:
    return float(unit_roundoff(A) ** 0.5 + relative_rounding(A))


def _departures(U: Any, Vt: Any) -> Iterator[tuple[str, Array]]:
    for name, Q in [("columns of U", numbers(U, "U")), ("rows of Vt", numbers(Vt, "Vt").T)]:
        yield name, abs(Q.conj().T @ Q - np.eye(Q.shape[1]))
