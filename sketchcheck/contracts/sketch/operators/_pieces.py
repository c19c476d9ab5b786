"""Sketches that are composed, and sketches that are built up piece by piece."""

from itertools import pairwise

import numpy as np
from hypothesis import strategies as st

from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Subject, claim
from sketchcheck.contracts._inputs import made
from sketchcheck.contracts._oracles import dense, nonzero_norm, norm, rounding
from sketchcheck.contracts.sketch._cases import sized_from, sized_matrices
from sketchcheck.contracts.sketch._moments import length_errors
from sketchcheck.evidence._statements import Always, MeanAtMost
from sketchcheck.strategies._matrices import sketch_sizes


@claim(
    "composition/jl-moment",
    contract="composition",
    cases=st.builds(
        lambda case, outer: case._replace(outer=outer),
        sized_matrices(columns=(1, 4)),
        sketch_sizes(most=40),
    ),
    hard=lambda: [Case("flat", A=made("flat", 200, 2), m=m, outer=8) for m in (8, 64)],
    from_matrix=lambda A: [case._replace(outer=8) for case in sized_from(A)],
)
def composed_jl_moment(case: Case, sketch: Subject) -> MeanAtMost:
    """For independent sketches of m₁ and m₂ rows and unit x,
    E(‖S₂S₁x‖² − 1)² ≤ (1 + 2/m₁)(1 + 2/m₂) − 1."""
    A, inner, outer = case
    bound = (1 + 2 / inner) * (1 + 2 / outer) - 1
    return length_errors(sketch, A, (inner, outer), bound)


@claim(
    "accumulator/any-order",
    contract="accumulator",
    cases=sized_matrices(),
    hard=lambda: [Case("gaussian", A=made("gaussian", 90, 4), m=m) for m in (2, 33)],
    from_matrix=sized_from,
    effort=0.3,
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

    return Always(gap, rounding(values), of="gap from sketching A whole")
