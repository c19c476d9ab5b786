"""Subspace and affine embeddings."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from sketchcheck.claims import (
    Case,
    FailsAtMost,
    MeanAtMost,
    Subject,
    like,
    relative_rounding,
)
from sketchcheck.contracts._oracles import (
    affine_distortion,
    distortion,
    range_basis,
    unit_residual,
    variance_factor,
)
from sketchcheck.contracts.sketch._problem import (
    PROBLEM,
    affordable,
    gram_error,
    halves,
    sized_from,
    tolerances,
    tolerances_from,
)
from sketchcheck.strategies import build_matrix


def _tight_subspaces() -> Iterator[Case]:
    """With many flat columns the error concentrates at its bound, so a small excess shows."""
    for n, m in [(256, 2), (256, 3), (256, 7), (256, 24), (512, 100)]:
        yield Case("flat", n=n, d=16, m=m)
    for n, d, m in [(1200, 16, 1100), (5000, 32, 32), (20000, 16, 12)]:
        yield Case("gaussian", n=n, d=d, m=m)
    yield Case("identity", n=200, d=24, m=16)


@PROBLEM.claim(
    "subspace-embedding",
    tight=_tight_subspaces,
    survey=[Case("gaussian", n=4200, d=16, m=4100)],
    from_matrix=sized_from,
    effort=1.8,
    breadth=0.3,
)
def subspace_embedding(case: Case, sketch: Subject) -> MeanAtMost:
    """E‖UᴴSᴴSU − I‖²_F ≤ (d² + d)/m for every U with d orthonormal columns."""
    U = like(range_basis(case.A), case.A)
    d = U.shape[1]
    bound = (d * d + d) * variance_factor(case) / case.m
    floor = (np.sqrt(bound) + 4 * d * relative_rounding(U)) ** 2 - bound
    return MeanAtMost(
        lambda seed: gram_error(sketch(U, case.m, seed)), bound, floor, of="‖UᴴSᴴSU − I‖²_F"
    )


def _embeds(case: Case, sketch: Subject, size: Callable[[int], int]) -> FailsAtMost:
    """At ``size(d)``/(ε²δ) rows."""
    A, eps, delta, *_ = case
    U = like(range_basis(A), A)
    n, d = U.shape
    m = affordable(size(d) * variance_factor(case) / (eps**2 * delta), n)
    threshold = eps + 4 * d * relative_rounding(U)
    return FailsAtMost(
        lambda seed: distortion(sketch(U, m, seed)), threshold, delta, of="‖UᴴSᴴSU − I‖₂"
    )


_about_embedding = partial(
    PROBLEM.claim,
    tight=[Case(family, n=700, d=2, eps=0.7) for family in ("identity", "flat")],
    from_matrix=partial(tolerances_from, count=2),
    effort=0.1,
    breadth=0.05,
)


@_about_embedding("subspace-embedding-probability", inputs=tolerances(3))
def subspace_embedding_probability(case: Case, sketch: Subject) -> FailsAtMost:
    """‖UᴴSᴴSU − I‖₂ ≤ ε with probability 1 − δ at m = (d² + d)/(ε²δ)."""
    return _embeds(case, sketch, lambda d: d * d + d)


@_about_embedding("subspace-embedding-classical", inputs=tolerances(2))
def subspace_embedding_classical(case: Case, sketch: Subject) -> FailsAtMost:
    """‖UᴴSᴴSU − I‖₂ ≤ ε with probability 1 − δ at the classical m = 6d²/(ε²δ)."""
    return _embeds(case, sketch, lambda d: 6 * d * d)


def regression_pairs() -> Iterator[Case]:
    yield Case("disjoint halves", **halves(1200), eps=0.5)
    B = build_matrix("gaussian", 600, 20) + 30 * np.eye(600, 20)
    yield Case("identity", A=np.eye(600, 2), B=B)


@_about_embedding(
    "affine-embedding",
    inputs=tolerances(3, paired=True),
    tight=regression_pairs,
    from_matrix=partial(tolerances_from, count=2, paired=True),
)
def affine_embedding(case: Case, sketch: Subject) -> FailsAtMost:
    """‖S(AX − B)‖²_F = (1 ± ε)‖AX − B‖²_F for all X at once, with probability 1 − δ at
    m = (d + 1)(d + 2)/(ε²δ)."""
    A, B, eps, delta, *_ = case
    U = range_basis(A)
    R, d = unit_residual(U, B), U.shape[1]
    m = affordable((d + 1) * (d + 2) * variance_factor(case) / (eps**2 * delta), len(U))
    both = like(np.hstack([U, R]), A)

    def supremum(seed: int) -> float:
        SU, SR = np.hsplit(sketch(both, m, seed), [d])
        return affine_distortion(SU, SR) if R.size else distortion(SU)

    threshold = eps + 4 * (d + 1) * relative_rounding(both)
    return FailsAtMost(supremum, threshold, delta, of="worst distortion")
