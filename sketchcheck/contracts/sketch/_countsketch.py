"""What sets a CountSketch apart from other sketches."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from sketchcheck._types import Array
from sketchcheck.claims import (
    Always,
    Case,
    Count,
    MeanAtMost,
    MeanEquals,
    Subject,
    Vacuous,
    dense,
    relative_rounding,
)
from sketchcheck.contracts._inputs import LONG
from sketchcheck.contracts._oracles import (
    nonzero_norm,
    squared_column_norms,
    squared_norm,
    variance_factor,
)
from sketchcheck.contracts.sketch._matrix_product import product_error, tight_pairs
from sketchcheck.contracts.sketch._problem import (
    PAIRS,
    PROBLEM,
    boundary_rows,
    moment_floor,
    paired_from,
)
from sketchcheck.strategies import build_matrix

_about_columns = partial(
    PROBLEM.claim,
    inputs={
        "n": Count(2, values=(16, 3, 7, 33, 64, 100, 129, 257, 1000), passed=False),
        "m": Count(2, at_most="n", values=(8, 3, 5, 16, 31, 64, 100, 255, 1000)),
    },
    breadth=0,
)


def _column_picker(n: int, m: int) -> Array:
    """Sketching this reads off columns of S: all of them, or those where faults gather."""
    if n <= 130:
        return np.eye(n)
    return boundary_rows(n)[:, :: 16 if m > 2**16 else 1].copy()


@_about_columns(
    "countsketch/structure",
    tight=[Case(n=n, m=m) for n, m in [(100, 2), (130, 67), (LONG, 9), (2**18, 2**18)]],
    effort=0.4,
    most_trials=200,
)
def structure(case: Case, sketch: Subject) -> Always:
    """Every column of S holds a single ±1."""
    n, m = case
    picker = _column_picker(n, m)

    def departure(seed: int) -> float:
        S = sketch(picker, m, seed)
        peaks = abs(S).argmax(axis=0), np.arange(S.shape[1])
        S[peaks] -= np.where(S[peaks].real < 0, -1, 1)
        return float(abs(S).max())

    return Always(departure, 4 * np.finfo(float).eps, of="distance from one ±1 a column")


@_about_columns(
    "countsketch/uniform-rows",
    tight=[
        Case(n=n, m=m)
        for n, m in [(16, 2), (16, 3), (24, 7), (100, 96), (700, 700), (2**18, 2**18)]
    ],
    effort=1.2,
)
def uniform_rows(case: Case, sketch: Subject) -> MeanEquals:
    """Each column's ±1 falls in a uniformly random row."""
    n, m = case
    if m == 1:
        raise Vacuous("there is only one row")
    picker = _column_picker(n, m)
    cuts = np.unique(np.linspace(1, m - 1, 5).astype(int))
    chances = np.array([*cuts / m, (m // 2) / m])
    groups = [*(f"the first {cut} of {m} rows" for cut in cuts), "odd rows"]

    def shares(seed: int) -> Array:
        rows = abs(sketch(picker, m, seed)).argmax(axis=0)[:, None]
        hits = np.hstack([rows < cuts, rows % 2 == 1])
        return np.concatenate([hits.mean(axis=0), hits[0], hits[-1]])

    # A share with mean p has variance at most p(1 − p), however its columns depend on each other.
    mean = np.tile(chances, 3)
    columns = ("share of columns", "first column", "last column")
    return MeanEquals(
        shares, mean, mean * (1 - mean), of=[f"{c} in {group}" for c in columns for group in groups]
    )


def _few_rows() -> Iterator[Case]:
    """With few heavy rows the exact moment is far below the general bound."""
    yield from tight_pairs()
    for n, m in [(2, 2), (12, 5), (40, 40)]:
        yield Case("identity", A=np.eye(n), B=np.eye(n), m=m)
    yield Case(
        "heavy-rows",
        A=build_matrix("heavy-rows", 50, 3, rank=3),
        B=build_matrix("flat", 50, 2),
        m=4,
    )


@PROBLEM.claim(
    "countsketch/second-moment",
    inputs=PAIRS,
    tight=_few_rows,
    from_matrix=paired_from,
    effort=0.6,
    breadth=0.1,
)
def second_moment(case: Case, sketch: Subject) -> MeanAtMost:
    """For A and B with squared row norms aᵢ and bᵢ, E‖AᴴSᵀSB − AᴴB‖²_F is at most its value
    under pairwise independent rows, (‖A‖²_F‖B‖²_F + ‖AᵀB‖²_F − 2Σaᵢbᵢ)/m."""
    A, B, m, *_ = case
    left, right = (dense(X) / nonzero_norm(dense(X)) for X in (A, B))
    same_row = squared_column_norms(left.T) @ squared_column_norms(right.T)
    bound = (1 + squared_norm(left.T @ right) - 2 * same_row + relative_rounding(left, right)) / m
    bound *= variance_factor(case)
    error = product_error(A, B, m, sketch)
    return MeanAtMost(error, bound, moment_floor(bound, A), of="relative squared error")
