"""Subspace and affine embeddings."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import DEFAULT_DELTA, Subject, claim, surveying
from sketchcheck.contracts._inputs import made
from sketchcheck.contracts._oracles import (
    affine_distortion,
    dense,
    distortions,
    like,
    norm,
    range_basis,
    rounding,
    squared_norms,
)
from sketchcheck.contracts.sketch._cases import (
    affordable,
    halves,
    sized_from,
    sized_matrices,
    sized_survey,
    tolerance_survey,
    tolerances,
    tolerances_from,
)
from sketchcheck.evidence._batched import Batched
from sketchcheck.evidence._statements import FailsAtMost, MeanAtMost


def gram_errors(SU: Array) -> Array:
    """‖(SU)ᴴSU − I‖²_F, for each in a stack."""
    return squared_norms(SU.conj().mT @ SU - np.eye(SU.shape[-1]))


def _tight_subspaces() -> Iterator[Case]:
    """With many flat columns the error concentrates at its bound, so a small excess shows."""
    for n, m in [(256, 2), (256, 3), (256, 7), (256, 24), (512, 100)]:
        yield Case("flat", A=made("flat", n, 16), m=m)
    yield Case("gaussian", A=made("gaussian", 1200, 16), m=1100)
    yield Case("gaussian", A=made("gaussian", 5000, 32), m=32)
    yield Case("gaussian", A=made("gaussian", 20000, 16), m=12)
    yield Case("identity", A=np.eye(200, 24), m=16)


def _survey() -> Iterator[Case]:
    yield from sized_survey()
    yield Case("gaussian", A=made("gaussian", 4200, 16), m=4100)


@surveying(_survey)
@claim(
    "sketch/subspace-embedding",
    contract="sketch",
    cases=sized_matrices(columns=(1, 16)),
    hard=_tight_subspaces,
    from_matrix=sized_from,
    effort=1.8,
)
def subspace_embedding(case: Case, sketch: Subject) -> MeanAtMost:
    """E‖UᴴSᴴSU − I‖²_F ≤ (d² + d)/m for every U with d orthonormal columns."""
    A, m = case
    U = like(range_basis(A), A)
    d = U.shape[1]
    bound = (d * d + d) / m
    floor = (np.sqrt(bound) + 4 * d * rounding(U)) ** 2 - bound
    return MeanAtMost(Batched(sketch, [(U, m)], gram_errors), bound, floor, of="‖UᴴSᴴSU − I‖²_F")


def _embeds(U: Matrix, m: float, eps: float, delta: float, sketch: Subject) -> FailsAtMost:
    rows = affordable(m, U.shape[0])
    threshold = eps + 4 * U.shape[1] * rounding(U)
    errors = Batched(sketch, [(U, rows)], distortions)
    return FailsAtMost(errors, threshold, delta, of="‖UᴴSᴴSU − I‖₂")


def _coherent_and_flat() -> Iterator[Case]:
    for family in ("identity", "flat"):
        yield Case(family, A=made(family, 700, 2), eps=0.7, delta=DEFAULT_DELTA)


_about_embedding = partial(
    claim,
    contract="sketch",
    hard=_coherent_and_flat,
    from_matrix=partial(tolerances_from, count=2),
    effort=0.1,
)


@surveying(tolerance_survey)
@_about_embedding("sketch/subspace-embedding-probability", cases=tolerances(columns=(1, 3)))
def subspace_embedding_probability(case: Case, sketch: Subject) -> FailsAtMost:
    """‖UᴴSᴴSU − I‖₂ ≤ ε with probability 1 − δ at m = (d² + d)/(ε²δ)."""
    A, eps, delta = case
    U = like(range_basis(A), A)
    d = U.shape[1]
    return _embeds(U, (d * d + d) / (eps**2 * delta), eps, delta, sketch)


@surveying(tolerance_survey)
@_about_embedding("sketch/subspace-embedding-classical", cases=tolerances(columns=(1, 2)))
def subspace_embedding_classical(case: Case, sketch: Subject) -> FailsAtMost:
    """‖UᴴSᴴSU − I‖₂ ≤ ε with probability 1 − δ at the classical m = 6d²/(ε²δ)."""
    A, eps, delta = case
    U = like(range_basis(A), A)
    return _embeds(U, 6 * U.shape[1] ** 2 / (eps**2 * delta), eps, delta, sketch)


def unit_residual(U: Array, B: Matrix) -> Array:
    """B − UUᴴB scaled to norm 1, or no columns at all if it is zero to rounding."""
    R = values = dense(B)
    for _ in range(2):  # the second pass restores orthogonality after cancellation
        R = R - U @ (U.conj().T @ R)
    return R / norm(R) if norm(R) > 1e-12 * norm(values) else R[:, :0]


def regression_pairs() -> Iterator[Case]:
    A, B = halves(1200)
    yield Case("disjoint halves", A=A, B=B, eps=0.5, delta=DEFAULT_DELTA)
    A, B = np.eye(600, 2), made("gaussian", 600, 20)
    yield Case("identity", A=A, B=B + 30 * np.eye(600, 20), eps=0.9, delta=DEFAULT_DELTA)


@surveying(partial(tolerance_survey, paired=True))
@claim(
    "sketch/affine-embedding",
    contract="sketch",
    cases=tolerances(columns=(1, 3), paired=True),
    hard=regression_pairs,
    from_matrix=partial(tolerances_from, count=2, paired=True),
    effort=0.1,
)
def affine_embedding(case: Case, sketch: Subject) -> FailsAtMost:
    """‖S(AX − B)‖²_F = (1 ± ε)‖AX − B‖²_F for all X at once, with probability 1 − δ at
    m = (d + 1)(d + 2)/(ε²δ)."""
    A, B, eps, delta = case
    U = range_basis(A)
    R, d = unit_residual(U, B), U.shape[1]
    m = affordable((d + 1) * (d + 2) / (eps**2 * delta), len(U))
    both = like(np.hstack([U, R]), A)

    def suprema(sketched: Array) -> Array:
        SU, SR = sketched[..., :d], sketched[..., d:]
        return affine_distortion(SU, SR) if R.size else distortions(SU)

    supremum = Batched(sketch, [(both, m)], suprema)
    return FailsAtMost(supremum, eps + 4 * (d + 1) * rounding(both), delta, of="worst distortion")
