"""The squared distortion of a matrix's range.

It is in the spectral norm, for in the Frobenius norm all sparse sketches have the same mean.
Coherent cases keep m between 4d and d²/3, where more entries a column are better. With more rows
a very sparse sketch is exact in most runs, and with fewer no sketch embeds anything.
"""

from collections.abc import Callable, Iterator
from typing import Any

from hypothesis import strategies as st

from sketchcheck._types import Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Subject
from sketchcheck.claims._loss import Loss
from sketchcheck.contracts._inputs import LONG, made, some_columns
from sketchcheck.contracts._oracles import clear_svd, distortion, rounding
from sketchcheck.contracts._survey import EVERY_KIND, LARGE_KINDS, of_kinds
from sketchcheck.strategies._matrices import recipes, sketch_sizes


def _measure(case: Case, sketch: Subject) -> tuple[Callable[[int], float], float]:
    svd = clear_svd(case.A)
    to_basis = svd.Vh.conj().T / svd.s
    floor = (4 * rounding(case.A) * svd.condition) ** 2
    return lambda seed: distortion(sketch(case.A, case.m, seed) @ to_basis) ** 2, floor


@st.composite
def _subspaces(draw: st.DrawFn) -> Case:
    recipe = draw(recipes(rows=(128, 2000), columns=(16, 32)))
    m = draw(
        sketch_sizes(least=4 * recipe.d, most=min(recipe.d**2 // 3, recipe.n, 2**18 // recipe.n))
    )
    return Case(recipe.family, A=recipe.build(), m=m)


def _subspace(family: str, n: int, d: int, m: int, **recipe: Any) -> Case:
    return Case(family, A=made(family, n, d, **recipe), m=m)


def _telling() -> Iterator[Case]:
    yield _subspace("gaussian", 300, 16, 64)
    # Collisions show on the identity, and missing signs on same-signed columns.
    yield _subspace("identity", 256, 32, 200)
    yield _subspace("flat", 256, 16, 80)
    yield _subspace("same-signed", 1500, 8, 32)
    yield _subspace("heavy-rows", 300, 16, 80, rank=16, layout="csr")
    # Single precision loses the small directions.
    yield _subspace("ill-conditioned", 200, 8, 32, level=3)
    yield _subspace("gaussian", 200, 8, 32, dtype="complex128")
    # At many rows the distortion is small enough for a wrong scale to show.
    yield _subspace("gaussian", 1500, 2, 500)


def _kinds() -> Iterator[Case]:
    for n, d, m in [(100, 1, 16), (100, 4, 1), (100, 4, 3), (16, 20, 16), (3000, 300, 1200)]:
        yield _subspace("gaussian", n, d, m)
    for A in of_kinds(EVERY_KIND, "gaussian", 100, 8):
        yield Case("gaussian", A=A, m=40)
    for A in of_kinds([("float64", "c"), *LARGE_KINDS], "gaussian", LONG, 4):
        yield Case("gaussian", A=A, m=32)


def _from_matrix(A: Matrix) -> Iterator[Case]:
    which, columns = some_columns(A, 12)
    yield Case(which, A=columns, m=min(4 * columns.shape[1], A.shape[0]))


LOSS = Loss(
    _measure,
    cases=_subspaces(),
    hard=_telling,
    from_matrix=_from_matrix,
    survey=_kinds,
    of="squared distortion",
)
