"""Approximate matrix products."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from sketchcheck._types import Matrix
from sketchcheck.claims import (
    Case,
    FailsAtMost,
    MeanAtMost,
    Subject,
    dense,
)
from sketchcheck.contracts._inputs import (
    DELTA,
)
from sketchcheck.contracts._oracles import (
    nonzero_norm,
    squared_norm,
    variance_factor,
)
from sketchcheck.contracts.sketch._problem import (
    PAIRS,
    PROBLEM,
    affordable,
    halves,
    moment_floor,
    paired_from,
    tolerances,
    tolerances_from,
    variance_bound,
)


def product_error(A: Matrix, B: Matrix, m: int, sketch: Subject) -> Callable[[int], float]:
    """seed → ‖AᴴSᴴSB − AᴴB‖²_F / (‖A‖²_F ‖B‖²_F)."""
    left, right = dense(A), dense(B)
    exact, scale = left.conj().T @ right, nonzero_norm(left) * nonzero_norm(right)
    return lambda seed: squared_norm(
        (sketch(A, m, seed).conj().T @ sketch(B, m, seed) - exact) / scale
    )


def tight_pairs() -> Iterator[Case]:
    """The bound is met with equality when A and B are the same flat column."""
    for n, m in [(32, 2), (200, 12)]:
        yield Case("flat", A=np.ones((n, 1)), B=np.ones((n, 1)), m=m)
    yield Case("disjoint halves", **halves(256), m=5)
    yield Case("identity", A=np.eye(50, 3), B=np.eye(50, 2), m=6)


_about_products = partial(PROBLEM.claim, tight=tight_pairs, from_matrix=paired_from, breadth=0.05)


@_about_products("matrix-product", inputs=PAIRS, effort=0.5)
def matrix_product(case: Case, sketch: Subject) -> MeanAtMost:
    """E‖AᴴSᴴSB − AᴴB‖²_F ≤ (2/m)‖A‖²_F‖B‖²_F."""
    error, bound = product_error(case.A, case.B, case.m, sketch), variance_bound(case)
    return MeanAtMost(error, bound, moment_floor(bound, case.A), of="relative squared error")


@_about_products("matrix-product-probability", inputs=PAIRS | {"delta": DELTA}, effort=0.15)
def matrix_product_probability(case: Case, sketch: Subject) -> FailsAtMost:
    """‖AᴴSᴴSB − AᴴB‖²_F exceeds 2‖A‖²_F‖B‖²_F/(δm), and the classical 6‖A‖²_F‖B‖²_F/(δm), with
    probability at most δ."""
    error, bound = product_error(case.A, case.B, case.m, sketch), variance_bound(case)
    threshold = (bound + moment_floor(bound, case.A)) / case.delta
    return FailsAtMost(
        lambda seed: [error(seed)] * 2,
        [threshold, 3 * threshold],
        case.delta,
        of=["relative squared error", "relative squared error, classical bound"],
    )


@_about_products(
    "vectors-to-matrices",
    inputs=tolerances(8, paired=True),
    tight=[Case("flat", A=np.ones((900, 1)), B=np.ones((900, 1)), eps=0.4)],
    from_matrix=partial(tolerances_from, count=11, paired=True),
    effort=0.1,
)
def vectors_to_matrices(case: Case, sketch: Subject) -> FailsAtMost:
    """At m = 2/(ε²δ), which gives the (ε, δ, 2) moment property,
    Pr[‖AᴴSᴴSB − AᴴB‖_F > 3ε‖A‖_F‖B‖_F] ≤ δ."""
    A, B, eps, delta, *_ = case
    m = affordable(2 * variance_factor(case) / (eps**2 * delta), A.shape[0])
    error, threshold = product_error(A, B, m, sketch), 3 * eps + moment_floor(0, A) ** 0.5
    return FailsAtMost(lambda seed: error(seed) ** 0.5, threshold, delta, of="relative error")
