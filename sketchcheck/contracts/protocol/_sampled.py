"""What the sparse and the kernel protocol share: the manual's sizes and counts, and matrices in
which a few rows matter."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._claim import Violation
from sketchcheck.contracts.protocol._cases import DESCRIPTION, HEADER
from sketchcheck.strategies import build_matrix
from sketchcheck.strategies._partitions import Split


def documented_sizes(k: int, eps: float, delta: float) -> tuple[int, int, int]:
    """w, c₁ and c₂."""
    first = math.ceil(2 * k * max(math.log(k) - math.log(delta), 1))
    return 2 * k + 4, first, math.ceil((2 * k - math.log(delta)) / eps)


def documented_words(
    heights: list[int], row: int, parameters: int, k: int, eps: float, delta: float
) -> list[tuple[int, int]]:
    """The words down and up in each round, for independent rows of ``row`` words each."""
    s, (w, c1, c2) = len(heights), documented_sizes(k, eps, delta)
    t, opening = c1 + c2, s * (HEADER + parameters)
    bids = [2 * sum(min(count, height) for height in heights) for count in (c1, c2)]
    return [
        (0, s * DESCRIPTION),
        (opening + 2 * s, s * w * (w + 1) // 2),
        (opening + s * (4 + w * k), bids[0]),
        (opening + c1, c1 * row),
        (opening + s * (2 + c1 * row), bids[1]),
        (opening + c2, c2 * row),
        (opening + s * t * row, s * t * (t + 1) // 2),
    ]


def independent_rows(n: int, d: int, nonzeros: int, seed: int) -> Matrix:
    """n × (n + d) and sparse: each row has a column of its own, and the rest among the last d."""
    rng = np.random.default_rng(seed)
    shared = n + (rng.integers(d, size=(n, 1)) + np.arange(nonzeros - 1)) % d
    columns = np.hstack([np.arange(n)[:, None], shared]).ravel()
    rows = np.repeat(np.arange(n), nonzeros)
    return sparse.csr_array((rng.uniform(1, 2, len(rows)), (rows, columns)), (n, n + d))


def row_numbers(rows: Any, n: int, most: int) -> Array:
    numbers = np.asarray(rows)
    if numbers.ndim != 1 or not np.isin(numbers, range(n)).all():
        raise Violation("the rows given are not numbers of rows of A")
    if len(numbers) > most:
        raise Violation(f"it took {len(numbers)} rows, but the manual allows {most}")
    return numbers.astype(int)


def where_few_rows_matter(small_eps: float) -> Iterator[tuple[str, Array, int, float, Split]]:
    """What each is about, A, k, ε and the split."""
    A = build_matrix("gaussian", 300, 40) / 50
    A[:, -2:] = 0
    A[[-3, -1], [-2, -1]] = 9, 7
    yield "two rows on one server carry a direction each", A, 2, 0.5, Split("lopsided", 3)

    # The span of t of these rows is off by a factor of 1 + 1/t in the squared error.
    n = round(8 / small_eps)
    A = np.hstack([np.ones((n, 1)), np.eye(n) / 10])
    yield "one direction, and noise of its own in each row", A, 1, small_eps, Split("even", 2)

    # Sampling by length finds the first direction, and then by distance only the second.
    A = np.zeros((4000, 5))
    A[:-13, 0], A[-13:-1, 1], A[-1, -1] = 1, 0.7, 0.1
    yield "repeated rows at three scales", A, 3, 0.9, Split("even", 2)
