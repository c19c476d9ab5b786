"""The deterministic steps of the proofs. They have no subject: a seed only picks more input."""

from collections.abc import Callable
from functools import partial

import numpy as np

from sketchcheck._types import Array
from sketchcheck.claims import Always, Case, Contract, Subject, claim, dense, relative_rounding
from sketchcheck.contracts._lapack import svd
from sketchcheck.contracts._oracles import (
    affine_distortion,
    distortion,
    nonzero_norm,
    norm,
    range_basis,
    squared_norm,
    unit_residual,
)
from sketchcheck.strategies._matrices import recipes

_lemma = partial(
    claim,
    contract="lemma",
    cases=recipes(rows=(1, 60), columns=(1, 12), layouts=["c"]).map(
        lambda recipe: Case(recipe.family, A=recipe.build())
    ),
    effort=0.2,
    most_trials=6,
)


def _for_all(case: Case, gap: Callable[[Array, Array], float], of: str) -> Always:
    """``gap(A, B)`` ≤ 0 for unit A and for unit B from far to very near A, where it is tight."""
    A = dense(case.A) / nonzero_norm(dense(case.A))

    def sample(seed: int) -> float:
        rng = np.random.default_rng(seed)
        B = A + rng.standard_normal(A.shape) * 10.0 ** rng.uniform(-9, 2)
        return gap(A, B / norm(B))

    return Always(sample, relative_rounding(A), of=of)


@_lemma("lemma/expansion")
def expansion(case: Case, _: Subject) -> Always:
    """‖A + B‖²_F = ‖A‖²_F + ‖B‖²_F + 2 Re Tr(AᴴB)."""

    def gap(A: Array, B: Array) -> float:
        cross = np.trace(A.conj().T @ B).real
        return float(abs(squared_norm(A + B) - squared_norm(A) - squared_norm(B) - 2 * cross))

    return _for_all(case, gap, "gap between the sides")


@_lemma("lemma/trace")
def trace(case: Case, _: Subject) -> Always:
    """|Tr(AB)| ≤ ‖A‖_F‖B‖_F."""
    return _for_all(
        case, lambda A, B: abs(np.trace(A @ B.conj().T)) - norm(A) * norm(B), "left − right"
    )


@_lemma("lemma/pythagoras")
def pythagoras(case: Case, _: Subject) -> Always:
    """With X* the least-squares solution, ‖AX − B‖²_F = ‖AX* − B‖²_F + ‖A(X − X*)‖²_F."""

    def gap(A: Array, B: Array) -> float:
        U = range_basis(A)
        fit, best = (U @ (U.conj().T @ target) for target in (A, B))
        return abs(squared_norm(fit - B) - squared_norm(best - B) - squared_norm(fit - best))

    return _for_all(case, gap, "gap between the sides")


@_lemma("lemma/eckart-young")
def eckart_young(case: Case, _: Subject) -> Always:
    """No matrix of rank k is closer to A than A_k."""

    def gap(A: Array, B: Array) -> float:
        spectrum = np.linalg.svd(A, compute_uv=False)
        U, s, Vh = svd(B)
        return max(
            norm(spectrum[k:]) - norm(A - (U[:, :k] * s[:k]) @ Vh[:k]) for k in range(len(s) + 1)
        )

    return _for_all(case, gap, "optimal error − another's")


@_lemma("lemma/minkowski")
def minkowski(case: Case, _: Subject) -> Always:
    """(E|X + Y|ᵖ)^(1/p) ≤ (E|X|ᵖ)^(1/p) + (E|Y|ᵖ)^(1/p) for p ≥ 1."""

    def moment(X: Array, p: float) -> float:
        return float(np.mean(abs(X) ** p) ** (1 / p))

    def gap(X: Array, Y: Array) -> float:
        return max(moment(X + Y, p) - moment(X, p) - moment(Y, p) for p in (1, 1.5, 2, 4, 9))

    return _for_all(case, gap, "left − right")


@_lemma("lemma/affine-embedding")
def affine_embedding(case: Case, _: Subject) -> Always:
    """If S is an ε-embedding of U, ‖UᴴSᴴSR‖_F ≤ ε‖R‖_F and ‖SR‖²_F = (1 ± ε)‖R‖²_F, then S is a
    3ε affine embedding."""
    U = range_basis(case.A)

    def gap(seed: int) -> float:
        rng, n = np.random.default_rng(seed), len(U)
        R = unit_residual(U, rng.standard_normal((n, 3)))
        S = np.eye(n) + rng.standard_normal((n, n)) * 10.0 ** rng.uniform(-4, -1)
        SU, SR = S @ U, S @ R
        if not R.size:
            return -2 * distortion(SU)
        eps = max(distortion(SU), norm(SU.conj().T @ SR), abs(squared_norm(SR) - 1))
        return affine_distortion(SU, SR) - 3 * eps

    return Always(gap, relative_rounding(U), of="worst distortion − 3ε")


CONTRACTS = (
    Contract("lemma", [expansion, trace, pythagoras, eckart_young, minkowski, affine_embedding]),
)
