"""The kinds and sizes of input that the claims go through, since real code has a path for each."""

from collections.abc import Iterable, Iterator
from itertools import groupby, product
from typing import Any

import numpy as np
from scipy import sparse

from sketchcheck._types import Array, Matrix
from sketchcheck.contracts._inputs import made
from sketchcheck.strategies._layouts import LAYOUTS, arrange
from sketchcheck.strategies._recipe import DTYPES, Recipe

Kind = tuple[str, str]  # a dtype and a layout

_UNTIDY = [("float64", "untidy-csr"), ("float64", "untidy-csc")]
EVERY_KIND: list[Kind] = [*product(DTYPES, LAYOUTS), *_UNTIDY]
REAL_KINDS = [kind for kind in EVERY_KIND if not kind[0].startswith("complex")]
# Each dtype and each layout, but not every pairing: for claims beside the main one.
EACH_KIND: list[Kind] = [*product(DTYPES, ["c"]), *product(["float64"], LAYOUTS[1:]), *_UNTIDY]
# Those that most often have a path of their own for large inputs.
LARGE_KINDS: list[Kind] = [
    ("float32", "c"),
    ("complex128", "c"),
    *product(["float64"], ["fortran", "csr", "csc"]),
]

TOP_ROWS, TOP_COLUMNS = 100_003, 601
_TALL_SHAPES = [(TOP_ROWS, 12), (20_000, 33), (9000, 70), (3000, 140), (2500, TOP_COLUMNS)]


def of_kinds(kinds: Iterable[Kind], family: str, n: int, d: int, **recipe: Any) -> Iterator[Matrix]:
    runs = [(dtype, list(run)) for dtype, run in groupby(kinds, key=lambda kind: kind[0])]
    values = Recipe(family, n, d, **recipe).in_dtypes(dtype for dtype, _ in runs)
    for A, (_, run) in zip(values, runs, strict=True):
        for _, layout in run:
            stored_as = layout.removeprefix("untidy-")
            yield arrange(A, layout) if stored_as == layout else untidy(A, stored_as)


def untidy(A: Array, layout: str) -> Matrix:
    """CSR or CSC with each entry stored as two halves, indices out of order, and stored zeros."""
    lines = A if layout == "csr" else A.T
    count, length = lines.shape
    order = np.random.default_rng(0).permutation(length)
    indices = np.tile([*order, order[0], *order[::-1]], count).astype(np.int32)
    half = lines[:, order] / 2
    data = np.hstack([half, np.zeros((count, 1), half.dtype), half[:, ::-1]]).ravel()
    starts = np.arange(count + 1, dtype=np.int32) * (2 * length + 1)
    container = sparse.csr_array if layout == "csr" else sparse.csc_array
    return container((data, indices, starts), shape=A.shape)


def planted(n: int, d: int, rank: int, noise: float) -> Array:
    """A matrix of that rank and of norm 1, plus noise of about that norm."""
    rng = np.random.default_rng([n, d, rank])
    A = rng.standard_normal((n, rank)) @ rng.standard_normal((rank, d))
    A /= np.linalg.norm(A)
    return A + rng.standard_normal((n, d)) * (noise / np.sqrt(n * d)) if noise else A


def wide_and_sparse(rank: int, faint: float = 1.0) -> Matrix:
    """Too wide to be made dense. Every other occupied column is multiplied by ``faint``."""
    rows, columns = np.indices((6, 100)).reshape(2, -1)
    values = planted(6, 100, rank, 0) * np.tile([1, faint], 50)
    return sparse.csr_array((values.ravel(), (rows, 1800 * columns)), shape=(6, 180_000))


def tall_ladder() -> Iterator[tuple[str, Matrix]]:
    """Past the sizes at which solvers for tall matrices change method, block, or lose digits."""
    # A rank cut at n·u, or a Gram matrix in single precision, loses a direction of these.
    for n, d, digits in [(TOP_ROWS, 2, 2), (20_000, 3, 3), (2500, 4, 3)]:
        rotation = np.linalg.qr(made("gaussian", d, d))[0]
        A = made("gaussian", n, d) * np.logspace(0, -digits, d) @ rotation
        yield f"condition 1e{digits}", A.astype(np.float32)
    for n, d in [(TOP_ROWS, 2), (1300, 260)]:
        for A in of_kinds(LARGE_KINDS, "gaussian", n, d):
            yield "gaussian", A
    for n, d in _TALL_SHAPES:
        # Rows of one length would all have about the same leverage.
        yield "uneven rows", made("gaussian", n, d) * (1 + np.arange(n) % 3)[:, None]
    yield "wide", made("gaussian", 20, 2100)
