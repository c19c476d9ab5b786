"""The inputs of the randomized SVD's claims."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from hypothesis import strategies as st

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._case import Case
from sketchcheck.contracts._inputs import made
from sketchcheck.contracts._survey import EVERY_KIND, REAL_KINDS, of_kinds
from sketchcheck.strategies._families import Draft
from sketchcheck.strategies._layouts import arrange
from sketchcheck.strategies._matrices import Size, recipes, sizes
from sketchcheck.strategies._recipe import DTYPES


def posed(about: str, A: Matrix, k: int, p: int, q: int) -> Case:
    return Case(about, A=A, k=k, oversampling=p, power_steps=q)


def problem(family: str, n: int, d: int, k: int, p: int, q: int, **recipe: Any) -> Case:
    return posed(family, made(family, n, d, **{"rank": k} | recipe), k, p, q)


def spikes(n: int, d: int, k: int, height: float, tail: float = 1) -> Array:
    """k equal singular values over a flat tail, with singular vectors in general position."""
    draft = Draft(n, d, k, 0, np.random.default_rng(0))
    return draft.with_spectrum(np.where(draft.positions < k, height, tail))


@st.composite
def problems(
    draw: st.DrawFn,
    size: Size,
    oversamplings: Sequence[int],
    families: list[str] | None = None,
    dtypes: Sequence[str] = DTYPES,
) -> Case:
    recipe = draw(recipes(rows=size, columns=size, families=families, dtypes=dtypes))
    k = draw(sizes((1, min(12, recipe.n, recipe.d))))
    A = replace(recipe, rank=draw(st.sampled_from([k, k, max(1, k - 1)]))).build()
    p, q = draw(st.sampled_from(oversamplings)), draw(st.sampled_from([0, 1, 2, 4]))
    return posed(recipe.family, A, k, p, q)


def whole_matrix(A: Matrix, steps: Sequence[int] = (0, 2)) -> Iterator[Case]:
    """With room left beyond the sketch, so that chance plays a part."""
    k = max(1, min(10, min(A.shape) // 4))
    for q in steps:
        yield posed("whole matrix", A, k, max(2, k), q)


def tight() -> Iterator[Case]:
    """High spikes over a long flat tail, where a sound solver nearly meets the bound."""
    for n, d, k, p, q, height in [
        (120, 110, 8, 10, 0, 1e3),
        (90, 130, 8, 4, 0, 1e3),
        (80, 70, 10, 2, 0, 1e3),
        (110, 100, 8, 10, 1, 30),
        (80, 90, 5, 5, 2, 5),
        (70, 60, 5, 5, 4, 2),
        (70, 60, 5, 5, 7, 1.5),
        (60, 50, 5, 5, 12, 1.3),
        (260, 240, 40, 30, 0, 1e3),
    ]:
        yield posed("spikes over a flat tail", spikes(n, d, k, height), k, p, q)
    A = spikes(100, 90, 6, 10)
    yield posed("spikes over a flat tail", A.astype(np.float32), 6, 6, 1)
    yield posed("spikes over a flat tail", arrange(A, "csr"), 6, 6, 1)
    # Here a test matrix that is not Gaussian shows.
    yield problem("spiked-diagonal", 60, 60, 3, 2, 0)
    yield from steep()


def steep() -> Iterator[Case]:
    """Powers of these matrices lose their small directions to rounding."""
    yield problem("steep", 60, 40, 8, 2, 0, level=3)
    yield problem("steep", 50, 60, 12, 5, 1)
    yield problem("steep", 60, 50, 10, 10, 4, level=1)
    yield problem("steep", 60, 40, 5, 5, 1, dtype="float32")


def gentle() -> Iterator[Case]:
    yield problem("slow", 80, 60, 10, 10, 1)
    yield problem("spiked", 70, 80, 10, 10, 0, level=1)
    yield problem("slow", 50, 40, 4, 0, 0)
    yield problem("slow", 50, 40, 4, 2, 0, dtype="complex128")


def awkward() -> Iterator[Case]:
    for n, d, k in [(10, 20, 10), (8, 5, 4), (1, 9, 1), (9, 1, 1), (40, 30, 25)]:
        yield problem("gaussian", n, d, k, 10, 1)
    yield problem("offset", 60, 50, 3, 0, 0)
    yield problem("offset", 50, 60, 3, 5, 2)


def of_low_rank() -> Iterator[Case]:
    for p, q in [(0, 0), (0, 2), (1, 0)]:
        yield posed("rank 3", spikes(50, 40, 3, 1, tail=0), 3, p, q)
    yield problem("rank-deficient", 50, 60, 6, 5, 1, rank=2)
    for n, d, q in [(60, 40, 0), (40, 60, 2)]:
        yield problem("rank-deficient", n, d, 3, 5, q, dtype="complex128")
    for scale in (1, -1):
        yield problem("repeated-rows", 50, 40, 2, 5, 10, scale=scale)
    for n, d, k in [(10, 20, 10), (8, 5, 4), (1, 9, 1), (9, 1, 1)]:
        yield problem("repeated-rows", n, d, k, 10, 1)
    corners = np.zeros((131, 101))
    corners[[-1, -2, 0], [-1, 0, 50]] = 1, 2, 3
    yield posed("corners", corners, 3, 10, 0)


def low_rank_of_every_kind_and_size() -> Iterator[Case]:
    for A in of_kinds(EVERY_KIND, "repeated-rows", 36, 30, rank=2):
        yield posed("repeated-rows", A, 2, 6, 1)
    for n, d, k, dtype in [
        (700, 620, 3, "float64"),
        (300, 260, 3, "complex128"),
        (2100, 130, 70, "float64"),
        (100_003, 16, 2, "float32"),
        (16, 100_003, 2, "float64"),
    ]:
        yield problem("rank-deficient", n, d, k, 6, 1, dtype=dtype)


def spikes_of_every_kind_and_size() -> Iterator[Case]:
    for A in of_kinds(REAL_KINDS, "spiked", 36, 42, rank=3, level=1):
        yield posed("spiked", A, 3, 6, 1)
    for n, d, dtype in [
        (300, 260, "float32"),
        (700, 620, "float64"),
        (130, 2100, "float64"),
        (100_003, 16, "float64"),
    ]:
        yield problem("spiked", n, d, 3, 6, 1, level=1, dtype=dtype)
    # Small enough for a subject that makes them dense.
    for n, d, layout in [(100_003, 16, "csr"), (620, 700, "csc")]:
        yield problem("spiked-diagonal", n, d, 3, 10, 1, level=1, layout=layout)
