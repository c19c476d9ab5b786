"""Sampling rows by their leverage scores."""

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import (
    Case,
    Count,
    FailsAtMost,
    General,
    MeanAtMost,
    Problem,
    Real,
    Subject,
    Vacuous,
    relative_rounding,
)
from sketchcheck.contracts._inputs import DELTA, columns_from, hard_ranges
from sketchcheck.contracts._oracles import distortion, range_basis, squared_column_norms
from sketchcheck.contracts.sketch._problem import affordable, gram_error, sized_from


def _sampler(A: Matrix, beta: float) -> tuple[Array, Array]:
    """A basis, and probabilities qᵢ ≥ βℓᵢ/d that are uniform as far as β allows."""
    U = range_basis(A)
    return U, beta * squared_column_norms(U.T) / U.shape[1] + (1 - beta) / len(U)


SAMPLING = Problem(
    A=General(rows=(2, 300), columns=(1, 8), typical=(200, 3)),
    m=Count(2, values=(12, 33, 128, 500)),
)


@SAMPLING.claim("moment", tight=hard_ranges, from_matrix=sized_from, breadth=0)
def sampling_moment(case: Case, sample: Subject) -> MeanAtMost:
    """Sampling m rows by their leverage scores gives E‖UᴴSᴴSU − I‖²_F ≤ (d² − d)/m."""
    A, m = case
    U, q = _sampler(A, 1)
    d = U.shape[1]
    bound = (d * d - d) / m
    floor = (np.sqrt(bound) + d * relative_rounding(U, np.empty((m, 0)))) ** 2 - bound
    return MeanAtMost(
        lambda seed: gram_error(sample(U, m, q, seed)), bound, floor, of="‖UᴴSᴴSU − I‖²_F"
    )


@SAMPLING.claim(
    "bernstein",
    inputs={
        "A": SAMPLING.inputs["A"],
        "eps": Real(0.5, 0.6, below=1),
        "delta": DELTA,
        "beta": Real(0.5, 1, 0.2),
    },
    tight=hard_ranges,
    from_matrix=columns_from,
    effort=0.5,
    breadth=0,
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
        lambda seed: distortion(sample(U, m, q, seed)),
        eps + relative_rounding(U),
        delta,
        of="‖UᴴSᴴSU − I‖₂",
    )
