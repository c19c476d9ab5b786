"""Sketches that are composed, and sketches that are built up piece by piece."""

from itertools import pairwise

import numpy as np

from sketchcheck.claims import (
    Always,
    Case,
    Count,
    MeanAtMost,
    Problem,
    Subject,
    dense,
    relative_rounding,
)
from sketchcheck.contracts._oracles import nonzero_norm, norm
from sketchcheck.contracts.sketch._moments import length_errors
from sketchcheck.contracts.sketch._problem import PROBLEM, sized_from

PIECES = Problem(A=PROBLEM.inputs["A"], m=PROBLEM.inputs["m"])


@PIECES.claim(
    "composition/jl-moment",
    inputs=PIECES.inputs | {"outer": Count(2, values=(8, 3, 16, 40))},
    tight=[Case("flat", n=200, d=2, m=m) for m in (8, 64)],
    from_matrix=sized_from,
    breadth=0,
)
def composed_jl_moment(case: Case, sketch: Subject) -> MeanAtMost:
    """For independent sketches of m₁ and m₂ rows and unit x,
    E(‖S₂S₁x‖² − 1)² ≤ (1 + 2/m₁)(1 + 2/m₂) − 1."""
    A, inner, outer = case
    bound = (1 + 2 / inner) * (1 + 2 / outer) - 1
    return length_errors(A, lambda seed: sketch(A, inner, outer, seed), bound)


@PIECES.claim(
    "accumulator/any-order",
    tight=[Case("gaussian", n=90, d=4, m=m) for m in (2, 33)],
    from_matrix=sized_from,
    effort=0.3,
    breadth=0,
    most_trials=4,
)
def any_order(case: Case, accumulate: Subject) -> Always:
    """Row blocks and (i, j, change) updates that add up to A give SA, in any order."""
    A, m = case
    values = dense(A)
    n, d = values.shape
    nonzero_norm(values)

    def gap(seed: int) -> float:
        rng = np.random.default_rng(seed)
        i, j = rng.integers(n, size=40), rng.integers(d, size=40)
        changes = values[i, j] * rng.standard_normal(40)
        rest = values.copy()
        np.subtract.at(rest, (i, j), changes)
        cuts = [0, *np.sort(rng.integers(n, size=3)).tolist(), n]
        pieces: list[tuple[object, ...]] = [(i[h::2], j[h::2], changes[h::2]) for h in (0, 1)]
        pieces += [(start, rest[start:stop]) for start, stop in pairwise(cuts)]
        shuffled = [pieces[index] for index in rng.permutation(len(pieces))]
        piecewise, whole = accumulate(values, shuffled, m, seed)
        # Rounding is relative to the terms that are added up, which may largely cancel.
        terms = abs(rest)
        np.add.at(terms, (i, j), abs(changes))
        return float(norm(piecewise - whole) / (np.sqrt(n) * norm(terms)))

    return Always(gap, relative_rounding(values), of="gap from sketching A whole")
