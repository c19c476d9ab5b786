"""Cases shared by the claims about sketches."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import DEFAULT_DELTA, Vacuous
from sketchcheck.contracts._inputs import some_columns
from sketchcheck.strategies._matrices import Size, recipes, sketch_sizes
from sketchcheck.strategies._recipe import Recipe

# A subject may hold S as a dense array, so m·n is what a trial can cost.
_GENERATED_ENTRIES = 2**18
_MOST_ENTRIES = 2**25


def affordable(m: float, n: int) -> int:
    """The sketch size ⌈m⌉, unless a trial at that size would be too costly."""
    if m * max(n, 32) > _MOST_ENTRIES:
        raise Vacuous("the stated sketch size is too large to run")
    return int(np.ceil(m - 1e-9))


def _with_size(draw: st.DrawFn, columns: Size) -> tuple[Recipe, int]:
    recipe = draw(recipes(rows=(1, 5000), columns=columns))
    return recipe, draw(sketch_sizes(most=min(4000, _GENERATED_ENTRIES // recipe.n)))


@st.composite
def sized_matrices(draw: st.DrawFn, columns: Size = (1, 12)) -> Case:
    recipe, m = _with_size(draw, columns)
    return Case(recipe.family, A=recipe.build(), m=m)


@st.composite
def sized_pairs(draw: st.DrawFn) -> Case:
    recipe, m = _with_size(draw, (1, 12))
    return Case(recipe.family, A=recipe.build(), B=_partner(draw, recipe), m=m)


@st.composite
def tolerances(draw: st.DrawFn, columns: Size, *, paired: bool = False) -> Case:
    """Cases that give ε and δ and leave m to the theorem. They are loose, to keep m small."""
    recipe = draw(recipes(rows=(2, 300), columns=columns))
    partner = {"B": _partner(draw, recipe)} if paired else {}
    eps = draw(st.sampled_from([0.9, 0.7, 0.5]))
    return Case(recipe.family, A=recipe.build(), **partner, eps=eps, delta=DEFAULT_DELTA)


def _partner(draw: st.DrawFn, recipe: Recipe) -> Matrix:
    other = draw(recipes(rows=recipe.n, columns=(1, 12)))
    return replace(other, dtype=recipe.dtype, layout=recipe.layout, scale=0).build()


def boundary_rows(n: int) -> Array:
    """The columns of the identity at both ends, and wherever a block could start or stop."""
    starts = [2**e for e in range(n.bit_length())] + [10**e for e in range(len(str(n)))]
    rows = sorted({row for start in (*starts, n) for row in (start - 1, start) if row < n})
    A = np.zeros((n, len(rows)))
    A[rows, range(len(rows))] = 1
    return A


def strides(n: int, *steps: int) -> Array:
    """Flat on every step-th row: there a hash with that period repeats itself."""
    return np.asarray(np.arange(n)[:, None] % np.array(steps) == 0, dtype=float)


def far_apart() -> Array:
    """Rows a million apart, which any counter or block size of 2ⁱ or 10ⁱ would confuse."""
    A = np.zeros((2**20 + 2, 3))
    A[[0, 2**20], 0] = A[[0, 10**6], 1] = A[-1, 2] = 1
    return A


def halves(n: int) -> tuple[Array, Array]:
    """Two orthogonal same-signed columns: only the signs keep their sketches orthogonal."""
    first = (np.arange(n)[:, None] < n // 2).astype(float)
    return first, 1 - first


def sized_from(A: Matrix) -> Iterator[Case]:
    which, columns = some_columns(A, 12)
    yield Case(which, A=columns, m=32)


def paired_from(A: Matrix) -> Iterator[Case]:
    which, columns = some_columns(A, 12)
    yield Case(which, A=columns, B=columns[:, ::2], m=32)


def tolerances_from(A: Matrix, count: int, *, paired: bool = False) -> Iterator[Case]:
    which, columns = some_columns(A, count + paired)
    fields = {"A": columns[:, :count], "B": columns[:, -1:]} if paired else {"A": columns}
    yield Case(which, **fields, eps=0.9, delta=DEFAULT_DELTA)
