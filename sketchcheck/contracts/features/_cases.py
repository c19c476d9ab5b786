"""The point sets that both kernels are tried on. ``pose`` adds the kernel's own parameter."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from hypothesis import strategies as st
from scipy import sparse

from sketchcheck._types import Matrix
from sketchcheck.claims._case import Case
from sketchcheck.contracts._inputs import made
from sketchcheck.contracts._survey import REAL_KINDS, of_kinds
from sketchcheck.strategies._matrices import recipes, sizes
from sketchcheck.strategies._recipe import REAL_DTYPES

# (about, X, m, level) → a case. The level, from 0 to 3, picks the parameter; 1 is the usual one.
Pose: TypeAlias = Callable[[str, Matrix, int, int], Case]

_MOST_ENTRIES = 1 << 23


def drawn(pose: Pose, most_features: int) -> st.SearchStrategy[Case]:
    point_sets = recipes(rows=(1, 10), columns=(1, 40), dtypes=REAL_DTYPES, scales=(0,))
    return st.builds(
        lambda recipe, m, level: pose(recipe.family, recipe.build(), m, level),
        point_sets,
        sizes((2, most_features)),
        st.integers(0, 3),
    )


def every_kind_and_size(pose: Pose) -> Iterator[Case]:
    for X in of_kinds(REAL_KINDS, "gaussian", 6, 9):
        yield pose("gaussian", X, 1024, 1)
    for n, d, m in [(1, 1, 1024), (1, 7, 1024), (7, 1, 1024), (6, 4, 1023), (4, 3, 70_000)]:
        yield pose("gaussian", made("gaussian", n, d), m, 1)
    X = made("gaussian", 6, 4)
    yield pose(
        "a zero row and a repeated one", X[[0, 1, 2, 1, 3]] * np.c_[[1, 1, 0, 1, 1]], 1024, 1
    )
    for n, d, m, dtype in [
        (300, 70, 512, "float64"),
        (2100, 6, 256, "float64"),
        (12, 700, 512, "float64"),
        (6, 5000, 128, "float32"),
        (100_003, 3, 32, "float64"),
        (100_003, 3, 16, "float32"),
    ]:
        yield pose("gaussian", made("gaussian", n, d, dtype=dtype), m, 1)
    for n, d, layout in [(3000, 700, "csr"), (40, 3000, "csc")]:
        X = sparse.random_array((n, d), density=8 / d, format=layout, rng=0)
        yield pose("sparse", X, 128, 1)


def whole_matrix(pose: Pose, X: Matrix) -> Iterator[Case]:
    m = 2 ** int(np.log2(np.clip(_MOST_ENTRIES / sum(X.shape) / 4, 16, 4096)))
    yield pose("all rows as points", X, m, 1)
