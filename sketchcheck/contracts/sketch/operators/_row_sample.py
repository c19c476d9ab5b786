"""Sampling rows by their leverage scores."""

import numpy as np
from hypothesis import strategies as st

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Subject, Vacuous, claim
from sketchcheck.contracts._inputs import columns_from, hard_ranges, loosely, tall_matrices
from sketchcheck.contracts._oracles import (
    distortion,
    range_basis,
    rounding,
    squared_column_norms,
)
from sketchcheck.contracts.sketch._cases import affordable, sized_from
from sketchcheck.contracts.sketch._embeddings import gram_errors
from sketchcheck.evidence._batched import Batched
from sketchcheck.evidence._statements import FailsAtMost, MeanAtMost
from sketchcheck.strategies._matrices import sketch_sizes


def _sampler(A: Matrix, beta: float) -> tuple[Array, Array]:
    """A basis, and probabilities qᵢ ≥ βℓᵢ/d that are uniform as far as β allows."""
    U = range_basis(A)
    return U, beta * squared_column_norms(U.T) / U.shape[1] + (1 - beta) / len(U)


@claim(
    "row-sample/moment",
    contract="row-sample",
    cases=st.builds(lambda case, m: case._replace(m=m), tall_matrices, sketch_sizes(most=500)),
    hard=lambda: [case._replace(m=12) for case in hard_ranges()],
    from_matrix=sized_from,
)
def sampling_moment(case: Case, sample: Subject) -> MeanAtMost:
    """Sampling m rows by their leverage scores gives E‖UᴴSᴴSU − I‖²_F ≤ (d² − d)/m."""
    A, m = case
    U, q = _sampler(A, 1)
    d = U.shape[1]
    bound = (d * d - d) / m
    floor = (np.sqrt(bound) + d * rounding(U, np.empty((m, 0)))) ** 2 - bound
    return MeanAtMost(Batched(sample, [(U, m, q)], gram_errors), bound, floor, of="‖UᴴSᴴSU − I‖²_F")


@claim(
    "row-sample/bernstein",
    contract="row-sample",
    cases=st.builds(
        lambda case, beta: loosely(case)._replace(beta=beta),
        tall_matrices,
        st.sampled_from([1.0, 0.5, 0.2]),
    ),
    hard=lambda: [loosely(case, 0.5)._replace(beta=0.5) for case in hard_ranges()],
    from_matrix=lambda A: [loosely(case)._replace(beta=0.5) for case in columns_from(A)],
    effort=0.5,
)
def bernstein(case: Case, sample: Subject) -> FailsAtMost:
    """Sampling with qᵢ ≥ βℓᵢ/d gives Pr[‖UᴴSᴴSU − I‖₂ > ε] ≤ 2d·exp(−(mε²/2)/(σ² + γε/3)), where
    σ² = d/β − 1 and γ = 1 + d/β."""
    A, eps, delta, beta = case
    if not 0 < beta <= 1:
        raise Vacuous("β is outside (0, 1]")
    U, q = _sampler(A, beta)
    d = U.shape[1]
    variance, peak = d / beta - 1, 1 + d / beta
    m = affordable(2 * (variance + peak * eps / 3) * np.log(2 * d / delta) / eps**2, d)
    return FailsAtMost(
        lambda seed: distortion(sample(U, m, q, seed)), eps + rounding(U), delta, of="‖UᴴSᴴSU − I‖₂"
    )
