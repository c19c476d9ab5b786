"""Our own sketches, in the calling conventions of the contracts."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.kernels._thresholds import in_miniature
from sketchcheck.sketches._countsketch import CountSketch
from sketchcheck.sketches._gaussian import Gaussian
from sketchcheck.sketches._row_sample import RowSample
from sketchcheck.sketches._sparse_sign import SparseSign
from sketchcheck.sketches._srht import SRHT
from sketchcheck.subjects._subject import Entry

_OPERATORS: dict[str, tuple[str, Callable[..., Any]]] = {
    "CountSketch": ("countsketch", CountSketch),
    "CountSketch-polynomial": ("countsketch", partial(CountSketch, hashing="polynomial")),
    "SparseSign": ("sketch", SparseSign),
    "Gaussian": ("gaussian", Gaussian),
    "SRHT": ("sketch", SRHT),
}


def _sketch(operator: Callable[..., Any], A: Matrix, m: int, seed: int) -> Any:
    return operator(m, A.shape[0], rng=seed) @ A


def _composed(A: Matrix, inner: int, outer: int, seed: int) -> Any:
    first = CountSketch(inner, A.shape[0], rng=2 * seed)
    return (Gaussian(outer, inner, rng=2 * seed + 1) @ first) @ A


def accumulated(
    operator: Callable[..., Any], A: Array, pieces: list[tuple[Any, ...]], m: int, seed: int
) -> tuple[Array, Array]:
    """The sketch of the pieces, which are (start, block) or (i, j, change), and that of A."""
    S = operator(m, len(A), rng=seed)
    total = S.accumulator(A.shape[1], A.dtype)
    for piece in pieces:
        (total.add_rows if len(piece) == 2 else total.update)(*piece)
    return total.result(), S @ A


def blocked(
    operator: Callable[..., Any], A: Matrix, m: int, start: int, seed: int
) -> tuple[Array, Array, Array]:
    """The explicit S from column ``start`` on, and SA and SᵀSA as if A were large."""
    whole = operator(m, start + A.shape[0], rng=seed)
    S = whole.columns(start, whole.shape[1])
    with in_miniature():
        SA = S @ A
        back = S.T @ SA
    return whole.toarray()[:, start:], SA, back


def _uniform_sample(m: int, n: int, *, rng: int) -> RowSample:
    return RowSample(m, np.full(n, 1 / n), rng=rng)


def _two_in_turn(m: int, n: int, *, rng: int) -> Any:
    return Gaussian(m, 2 * m, rng=2 * rng + 1) @ CountSketch(2 * m, n, rng=2 * rng)


def _row_sample(A: Matrix, m: int, probabilities: Array, seed: int) -> Any:
    return RowSample(m, probabilities, rng=seed) @ A


def references() -> list[Entry]:
    operators = _OPERATORS.items()
    return [
        *(Entry(name, contract, partial(_sketch, S)) for name, (contract, S) in operators),
        Entry("Gaussian@CountSketch", "composition", _composed),
        *(
            Entry(f"{name}-accumulator", "accumulator", partial(accumulated, S))
            for name, (_, S) in operators
        ),
        Entry("RowSample", "row-sample", _row_sample),
        *(Entry(f"{name}-blocked", "blocked", partial(blocked, S)) for name, (_, S) in operators),
        Entry("RowSample-blocked", "blocked", partial(blocked, _uniform_sample)),
        Entry("Gaussian@CountSketch-blocked", "blocked", partial(blocked, _two_in_turn)),
    ]
