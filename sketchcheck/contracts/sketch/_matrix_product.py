"""Approximate matrix products."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import DEFAULT_DELTA, Subject, claim, surveying
from sketchcheck.contracts._inputs import made
from sketchcheck.contracts._oracles import dense, nonzero_norm, squared_norms
from sketchcheck.contracts.sketch._cases import (
    affordable,
    halves,
    paired_from,
    sized_pairs,
    sized_survey,
    tolerance_survey,
    tolerances,
    tolerances_from,
)
from sketchcheck.contracts.sketch._moments import moment_floor
from sketchcheck.evidence._batched import Batched
from sketchcheck.evidence._statements import FailsAtMost, MeanAtMost


def product_error(A: Matrix, B: Matrix, m: int, sketch: Subject) -> Batched:
    """seed → ‖AᴴSᴴSB − AᴴB‖²_F / (‖A‖²_F ‖B‖²_F)."""
    left, right = dense(A), dense(B)
    exact, scale = left.conj().T @ right, nonzero_norm(left) * nonzero_norm(right)

    def squared_errors(SA: Array, SB: Array) -> Array:
        return squared_norms((SA.conj().mT @ SB - exact) / scale)

    return Batched(sketch, [(A, m), (B, m)], squared_errors)


def tight_pairs() -> Iterator[Case]:
    """The bound is met with equality when A and B are the same flat column."""
    for n, m in [(32, 2), (200, 12)]:
        yield Case("flat", A=made("flat", n, 1), B=made("flat", n, 1), m=m)
    A, B = halves(256)
    yield Case("disjoint halves", A=A, B=B, m=5)
    yield Case("identity", A=np.eye(50, 3), B=np.eye(50, 2), m=6)


def _with_delta(case: Case) -> Case:
    return case._replace(delta=DEFAULT_DELTA)


@surveying(partial(sized_survey, paired=True))
@claim(
    "sketch/matrix-product",
    contract="sketch",
    cases=sized_pairs(),
    hard=tight_pairs,
    from_matrix=paired_from,
    effort=0.5,
)
def matrix_product(case: Case, sketch: Subject) -> MeanAtMost:
    """E‖AᴴSᴴSB − AᴴB‖²_F ≤ (2/m)‖A‖²_F‖B‖²_F."""
    A, B, m = case
    error = product_error(A, B, m, sketch)
    return MeanAtMost(error, 2 / m, moment_floor(2 / m, A), of="relative squared error")


@surveying(lambda: map(_with_delta, sized_survey(paired=True)))
@claim(
    "sketch/matrix-product-probability",
    contract="sketch",
    cases=sized_pairs().map(_with_delta),
    hard=lambda: map(_with_delta, tight_pairs()),
    from_matrix=lambda A: map(_with_delta, paired_from(A)),
    effort=0.15,
)
def matrix_product_probability(case: Case, sketch: Subject) -> FailsAtMost:
    """‖AᴴSᴴSB − AᴴB‖²_F exceeds 2‖A‖²_F‖B‖²_F/(δm), and the classical 6‖A‖²_F‖B‖²_F/(δm), with
    probability at most δ."""
    A, B, m, delta = case
    error, moment = product_error(A, B, m, sketch), 2 / m + moment_floor(2 / m, A)
    return FailsAtMost(
        error.then(lambda errors: np.stack([errors] * 2, axis=1)),
        [moment / delta, 3 * moment / delta],
        delta,
        of=["relative squared error", "relative squared error, classical bound"],
    )


@surveying(partial(tolerance_survey, paired=True))
@claim(
    "sketch/vectors-to-matrices",
    contract="sketch",
    cases=tolerances(columns=(1, 8), paired=True),
    hard=lambda: [
        Case("flat", A=made("flat", 900, 1), B=made("flat", 900, 1), eps=0.4, delta=DEFAULT_DELTA)
    ],
    from_matrix=partial(tolerances_from, count=11, paired=True),
    effort=0.1,
)
def vectors_to_matrices(case: Case, sketch: Subject) -> FailsAtMost:
    """At m = 2/(ε²δ), which gives the (ε, δ, 2) moment property,
    Pr[‖AᴴSᴴSB − AᴴB‖_F > 3ε‖A‖_F‖B‖_F] ≤ δ."""
    A, B, eps, delta = case
    error = product_error(A, B, affordable(2 / (eps**2 * delta), A.shape[0]), sketch)
    threshold = 3 * eps + moment_floor(0, A) ** 0.5
    return FailsAtMost(error.then(np.sqrt), threshold, delta, of="relative error")
