"""Coresets: a few rows and a constant that stand in for A in every projection cost."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import (
    Always,
    Case,
    Count,
    General,
    Problem,
    Real,
    Subject,
    Vacuous,
    dense,
    relative_rounding,
)
from sketchcheck.contracts._inputs import some_columns
from sketchcheck.contracts._oracles import (
    nonzero_norm,
    squared_norm,
)
from sketchcheck.strategies import build_matrix

_BOTH_SIDES = ("underestimate over ‖A‖²_F", "overestimate over ‖A‖²_F")

# The subject is f(A, k, eps), and gives the rows and the constant.
PROBLEM = Problem(
    A=General(rows=(8, 200), columns=(8, 50), typical=(60, 20), rank="k", family="planted"),
    k=Count(1, values=(2, 3, 4)),
    eps=Real(0.5, 0.9, 0.2, below=1),
)


def _tight_spectra() -> Iterator[Case]:
    """The worst spectrum for a coreset of j rows is j + k equal values, and then none."""
    directions = np.linalg.qr(build_matrix("gaussian", 16, 16))[0]
    for plateau in range(3, 13):
        yield Case("a plateau", A=directions * (np.arange(16) < plateau), k=2, eps=0.25)
    for n, d, k, eps in [(9, 9, 2, 0.5), (64, 45, 3, 0.1), (200, 30, 1, 0.25)]:
        yield Case("spiked", n=n, d=d, level=0, k=k, eps=eps)
    yield Case("clustered-rows", n=60, d=40, level=0, k=3, eps=0.5)


def _columns_from(A: Matrix) -> Iterator[Case]:
    which, columns = some_columns(A, 100)
    yield Case(which, A=columns, k=2, eps=0.5)


_about_coresets = partial(
    PROBLEM.claim, tight=_tight_spectra, from_matrix=_columns_from, effort=0.3, breadth=0.1
)


def _unit_problem(case: Case) -> tuple[Array, float, float]:
    """A at norm 1, its norm, and the former's squared optimal error."""
    A, k, eps = case
    if k + np.ceil(k / eps) >= min(A.shape):
        raise Vacuous("the coreset keeps all of A")
    size = nonzero_norm(dense(A))
    unit = dense(A) / size
    return unit, size, squared_norm(np.linalg.svd(unit, compute_uv=False)[k:])


def _extreme_errors(A: Array, C: Array, offset: float, k: int) -> list[float]:
    """How far ‖CY‖² + c falls below ‖AY‖², and rises above it, over all Y = I − WWᴴ.

    With D = AᴴA − CᴴC the error is c − Tr D + Tr WᴴDW, so k eigenvalues of D give each extreme.
    """
    eigenvalues = np.linalg.eigvalsh(A.conj().T @ A - C.conj().T @ C)
    common = offset - eigenvalues.sum()
    return [-common - eigenvalues[:k].sum(), common + eigenvalues[-k:].sum()]


@_about_coresets("projection-cost", survey=[Case("planted", n=700, d=601)], most_trials=1)
def projection_cost(case: Case, coreset: Subject) -> Always:
    """With m = k + ⌈k/ε⌉ rows, 0 ≤ ‖CY‖²_F + c − ‖AY‖²_F ≤ ε‖A − A_k‖²_F for every projection Y
    off k dimensions."""
    A, k, eps = case
    unit, size, optimum = _unit_problem(case)

    def errors(_: int) -> list[float]:
        built = coreset(A, k, eps)
        return [
            *_extreme_errors(unit, dense(built.rows) / size, built.offset / size**2, k),
            len(built.rows),
        ]

    bounds = relative_rounding(A), eps * optimum + relative_rounding(A), k + np.ceil(k / eps)
    return Always(errors, bounds, of=[*_BOTH_SIDES, "rows kept"])


@_about_coresets("merge", most_trials=3)
def merge(case: Case, coreset: Subject) -> Always:
    """Coresets of row blocks stack to one within 1 + ε, and compressing that gives (1 + ε)²."""
    _, k, eps = case
    unit, _, optimum = _unit_problem(case)

    def errors(seed: int) -> list[float]:
        blocks = np.split(unit, np.sort(np.random.default_rng(seed).integers(len(unit), size=2)))
        first, *others = (coreset(block, k, eps) for block in blocks)
        merged = first.merge(*others)
        return [
            error
            for built in (merged, merged.compress())
            for error in _extreme_errors(unit, built.rows, built.offset, k)
        ]

    bounds = np.array([0, eps, 0, (1 + eps) ** 2 - 1]) * optimum + relative_rounding(unit)
    names = [f"{side}, {stage}" for stage in ("merged", "compressed") for side in _BOTH_SIDES]
    return Always(errors, bounds, of=names)


@_about_coresets("k-means", most_trials=8)
def k_means(case: Case, coreset: Subject) -> Always:
    """For every clustering of A's rows into k, the coreset of Aᵀ overestimates the k-means cost
    by between 0 and ε‖A − A_k‖²_F."""
    _, k, eps = case
    points, _, optimum = _unit_problem(case)

    def errors(seed: int) -> list[float]:
        # Cutting along one direction finds real clusters, or splits noise as well as can be.
        rng = np.random.default_rng(seed)
        along = (points @ rng.standard_normal(points.shape[1])).real
        labels = np.argsort(np.argsort(along)) * k // len(points)
        clusters = (points[labels == label] for label in np.unique(labels))
        cost = sum(squared_norm(cluster - cluster.mean(axis=0)) for cluster in clusters)
        error = coreset(points.T, k, eps).kmeans_cost(labels) - cost
        return [-error, error]

    return Always(errors, np.array([0, eps]) * optimum + relative_rounding(points), of=_BOTH_SIDES)


CONTRACTS = (PROBLEM.contract("coreset", signature=""),)
