"""Cases and oracles shared by the claims about distributed protocols.

A subject of the contract ``rows-protocol`` or ``sum-protocol`` is called as
``f(parts, k, eps, delta, seed)``, and answers as ``sketchcheck.distributed.low_rank`` does.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from hypothesis import strategies as st
from scipy import sparse

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import dense, relative_rounding
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import DEFAULT_DELTA, Vacuous, Violation
from sketchcheck.contracts._inputs import some_columns
from sketchcheck.contracts._oracles import norm
from sketchcheck.contracts.low_rank import whole_matrix
from sketchcheck.strategies import build_matrix
from sketchcheck.strategies._matrices import Size, recipes, sizes
from sketchcheck.strategies._partitions import WAYS, Split, parts_of, splits

# The words of a part's description, and those that open every later request.
DESCRIPTION, HEADER = 5, 8


def spread(about: str, A: Matrix, k: int, eps: float, split: Split) -> Case:
    return Case(about, A=A, k=k, eps=eps, delta=DEFAULT_DELTA, **split._asdict())


def known(family: str, n: int, d: int, k: int, eps: float, split: Split, **recipe: Any) -> Case:
    return spread(family, build_matrix(family, n, d, **{"rank": k} | recipe), k, eps, split)


@st.composite
def problems(
    draw: st.DrawFn, partition: str, size: Size, families: list[str] | None = None
) -> Case:
    recipe = draw(recipes(rows=size, columns=size, families=families))
    k = draw(sizes((1, min(5, recipe.n, recipe.d))))
    eps = draw(st.sampled_from([0.5, 0.9, 0.25]))
    return spread(recipe.family, replace(recipe, rank=k).build(), k, eps, draw(splits(partition)))


def spread_from(partition: str, A: Matrix) -> Iterator[Case]:
    """At the small ε that real data needs, the sketches of a wide matrix are thousands square."""
    which, columns = some_columns(A, 200)
    for case in whole_matrix(columns):
        yield spread(which, columns, case.k, case.eps, Split(WAYS[partition][0], 4))


def parts_in(case: Case, partition: str) -> list[Matrix]:
    if case.k > min(case.A.shape):
        raise Vacuous("k is above the shorter side")
    return parts_of(case.A, partition, Split(case.way, case.servers, case.cut))


def blocks_in(case: Case) -> list[Matrix]:
    """For points whose features may outnumber their columns."""
    if case.k > case.A.shape[0]:
        raise Vacuous("k is above the number of points")
    return parts_of(case.A, "rows", Split(case.way, case.servers, case.cut))


def miscount(answer: Any, documented: list[tuple[int, int]]) -> int:
    """The words by which an answer's traffic, round by round, is off the documented count."""
    sent = np.array([(each.down, each.up) for each in answer.traffic])
    if len(sent) != len(documented):
        raise Violation(f"it took {len(sent)} rounds, not {len(documented)}")
    return int(abs(sent - documented).sum() + abs(answer.words - np.sum(documented)))


def rounding_in_parts(parts: list[Matrix]) -> float:
    """Parts that cancel leave rounding errors of their own size, not of A's."""
    values = (sparse.csr_array(part).data if sparse.issparse(part) else part for part in parts)
    return relative_rounding(*parts) * sum(norm(dense(entries)) for entries in values)


def finite(name: str, value: Any, *shape: int) -> Array:
    """A field of an answer, in double precision."""
    array = dense(np.asarray(value))
    if array.shape != shape:
        raise Violation(f"{name} has shape {array.shape}, not {shape}")
    if not np.isfinite(array).all():
        raise Violation(f"{name} holds NaN or infinity")
    return array
