"""Cases shared by the claims about sketches."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
from hypothesis import strategies as st

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import DEFAULT_DELTA, Vacuous
from sketchcheck.contracts._inputs import affordable_columns, boundaries, made, some_columns
from sketchcheck.contracts._survey import EACH_KIND, TOP_COLUMNS, TOP_ROWS, of_kinds
from sketchcheck.strategies._layouts import copy_of
from sketchcheck.strategies._matrices import Size, recipes, sketch_sizes
from sketchcheck.strategies._recipe import Recipe

# A subject may hold S as a dense array, so m·n is what a trial can cost.
_GENERATED_ENTRIES = 2**18
_MOST_ENTRIES = 2**26

# A partner takes its rows and its kind from the first matrix, so those are not drawn.
_PARTNERS = recipes(rows=1, columns=(1, 12), dtypes=["float64"], layouts=["c"], scales=[0])


def affordable(m: float, n: int) -> int:
    """The sketch size ⌈m⌉, unless a trial at that size would be too costly."""
    if m * max(n, 32) > _MOST_ENTRIES:
        raise Vacuous("the stated sketch size is too large to run")
    return int(np.ceil(m - 1e-9))


def _with_size(draw: st.DrawFn, columns: Size) -> tuple[Recipe, int]:
    recipe = draw(recipes(rows=(2, 5000), columns=columns))
    return recipe, draw(sketch_sizes(most=min(recipe.n, _GENERATED_ENTRIES // recipe.n)))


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
    """Cases that give ε and δ and leave m to the theorem. They are loose, to keep m below n."""
    recipe = draw(recipes(rows=(160, 600), columns=columns))
    partner = {"B": _partner(draw, recipe)} if paired else {}
    eps = draw(st.sampled_from([0.9, 0.7, 0.5]))
    return Case(recipe.family, A=recipe.build(), **partner, eps=eps, delta=DEFAULT_DELTA)


def _partner(draw: st.DrawFn, recipe: Recipe) -> Matrix:
    other = draw(_PARTNERS)
    return replace(other, n=recipe.n, dtype=recipe.dtype, layout=recipe.layout).build()


def boundary_rows(n: int) -> Array:
    """The columns of the identity at both ends, and wherever a block could start or stop."""
    rows = boundaries(n)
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


# Many claims share these few megabytes. Cases hold copies, since a user may get hold of a case.
@cache
def _sized_inputs() -> tuple[Matrix, ...]:
    large = (made("offset", n, d, level=0) for n, d in [(TOP_ROWS, 2), (40, TOP_COLUMNS)])
    return *of_kinds(EACH_KIND, "gaussian", 40, 3), *large


@cache
def _tolerance_inputs(columns: int, seed: int) -> tuple[Matrix, ...]:
    """The last is long enough for the sizes that ε = 0.1 asks for."""
    long = made("gaussian", 8192, columns, seed=seed)
    return *of_kinds(EACH_KIND, "gaussian", 170, columns, seed=seed), long


def sized_survey(*, paired: bool = False) -> Iterator[Case]:
    for A in map(copy_of, _sized_inputs()):
        yield Case("noise", A=A, **{"B": A} if paired else {}, m=16)


def tolerance_survey(columns: int = 1, *, paired: bool = False, **more: int) -> Iterator[Case]:
    for A, B in zip(_tolerance_inputs(columns, 0), _tolerance_inputs(columns, 1), strict=True):
        partner = {"B": copy_of(B)} if paired else {}
        yield Case("gaussian", A=copy_of(A), **partner, eps=0.9, delta=DEFAULT_DELTA, **more)


def sized_from(A: Matrix, share: float = 0.03) -> Iterator[Case]:
    which, columns = affordable_columns(A, share)
    yield Case(which, A=columns, m=min(32, A.shape[0]))


def paired_from(A: Matrix) -> Iterator[Case]:
    for case in sized_from(A):
        # Any more, and AᴴB would be larger than A.
        step = max(2, -(-case.A.shape[1] // A.shape[0]))
        yield Case(case._about, A=case.A, B=case.A[:, ::step], m=case.m)


def tolerances_from(A: Matrix, count: int, *, paired: bool = False) -> Iterator[Case]:
    which, columns = some_columns(A, count + paired)
    fields = {"A": columns[:, :count], "B": columns[:, -1:]} if paired else {"A": columns}
    yield Case(which, **fields, eps=0.9, delta=DEFAULT_DELTA)
