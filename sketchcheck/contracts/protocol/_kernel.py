"""Kernel PCA, called as ``f(row_blocks, k, kernel, eps, delta, seed)``.

``kernel`` holds scikit-learn's keywords. The oracle is the whole Gram matrix.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import dense, relative_rounding
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import RAN_EXACT, Subject, Vacuous, claim, tested_even_if
from sketchcheck.contracts._inputs import some_columns
from sketchcheck.contracts._oracles import norm, squared_norm
from sketchcheck.contracts.protocol._cases import blocks_in, finite, miscount, spread
from sketchcheck.contracts.protocol._sampled import (
    documented_sizes,
    documented_words,
    independent_rows,
    row_numbers,
    where_few_rows_matter,
)
from sketchcheck.evidence._statements import Always, FailsAtMost
from sketchcheck.strategies import build_matrix
from sketchcheck.strategies._matrices import Size, recipes, sizes
from sketchcheck.strategies._partitions import Split, parts_of, splits
from sketchcheck.strategies._recipe import REAL_DTYPES

# The manual lets each point lose 1e-10 of its squared length, and the coefficients as many digits.
_LOST_SHARE, _ORTHONORMAL = 1e-9, 1e-3
_MOST_USER_ROWS = 600


def _with_kernel(case: Case, degree: int, width: float = 1.0, coef0: float = 0.0) -> Case:
    """Degree 0 stands for the Gaussian kernel. gamma is 1/(width·the points' mean square)."""
    return case._replace(degree=degree, width=width, coef0=coef0)


def _kernel_in(case: Case) -> dict[str, Any]:
    X = dense(case.A)
    if X.dtype.kind == "c":
        raise Vacuous("the points are complex")
    scale = squared_norm(X if case.degree else X - X.mean(axis=0)) / len(X)
    gamma = 1 / (case.width * (scale or 1))
    if not case.degree:
        return {"kernel": "rbf", "gamma": gamma}
    return {"kernel": "poly", "degree": case.degree, "gamma": gamma, "coef0": case.coef0}


def _gram(X: Array, Y: Array, kernel: dict[str, Any]) -> Array:
    if kernel["kernel"] == "rbf":
        return np.asarray(np.exp(-kernel["gamma"] * cdist(X, Y, "sqeuclidean")))
    return np.asarray((kernel["gamma"] * (X @ Y.T) + kernel["coef0"]) ** kernel["degree"])


def _points_and_coefficients(answer: Any, case: Case) -> tuple[Array, Array]:
    most = sum(documented_sizes(case.k, case.eps, case.delta)[1:])
    rows = row_numbers(answer.rows, case.A.shape[0], most)
    return rows, finite("the coefficients", answer.coefficients, len(rows), case.k)


@st.composite
def _problems(draw: st.DrawFn, rows: Size) -> Case:
    recipe = draw(recipes(rows=rows, columns=(1, 24), dtypes=REAL_DTYPES))
    k, eps = draw(sizes((1, min(4, recipe.n)))), draw(st.sampled_from([0.25, 0.5]))
    A, split = replace(recipe, rank=k).build(), draw(splits("rows", most_servers=4))
    degree, width = draw(st.sampled_from([2, 0, 3, 1])), draw(st.sampled_from([1.0, 0.2, 1e3]))
    coef0 = draw(st.sampled_from([0.0, 1.0]))
    return _with_kernel(spread(recipe.family, A, k, eps, split), degree, width, coef0)


def _known(family: str, n: int, d: int, k: int, eps: float, split: Split, **recipe: Any) -> Case:
    return spread(family, build_matrix(family, n, d, **recipe), k, eps, split)


def _awkward_points() -> Iterator[Case]:
    three = Split("lopsided", 3)
    yield _with_kernel(_known("gaussian", 60, 5, 3, 0.5, Split("even", 3)), 0)
    yield _with_kernel(_known("skewed-sparse", 50, 30, 2, 0.5, three, layout="csc"), 3, coef0=1.0)
    yield _with_kernel(_known("repeated-rows", 40, 4, 4, 0.5, three, rank=2), 2)
    yield _with_kernel(_known("gaussian", 70, 2, 5, 0.25, three), 0, width=1e5)
    yield _with_kernel(_known("clustered-rows", 70, 4, 3, 0.5, three, rank=3, level=3), 0, 1e-8)


@tested_even_if(RAN_EXACT)
@claim(
    "protocol/kernel-laws",
    contract="kernel-protocol",
    cases=_problems((1, 70)),
    hard=_awkward_points,
    effort=0.1,
    most_trials=1,
)
def laws(case: Case, kernel_pca: Subject) -> Always:
    """The points are rows of A, CᵀK(points, points)C = I but for columns of zeros, and transform
    gives K(X, points)·C for new points X."""
    parts, X, kernel = blocks_in(case), dense(case.A), _kernel_in(case)
    new = 0.9 * X + 0.1 * X[::-1]

    def deviations(seed: int) -> list[float]:
        answer = kernel_pca(parts, case.k, kernel, case.eps, case.delta, seed)
        rows, C = _points_and_coefficients(answer, case)
        points = finite("the points", dense(answer.points), len(rows), X.shape[1])
        expected = _gram(new, points, kernel) @ C
        found = finite("the transform", answer.transform(new), *expected.shape)
        return [
            norm(points - X[rows]) / (norm(X) or 1),
            norm(C.T @ _gram(points, points, kernel) @ C - np.diag(C.any(axis=0))),
            norm(found - expected) / (_gram(new, new, kernel).trace() ** 0.5 or 1),
        ]

    names = ["error in the points, relative", "‖CᵀKC − I‖_F", "error of transform, relative"]
    return Always(deviations, [relative_rounding(case.A), _ORTHONORMAL, _ORTHONORMAL**2], of=names)


def _hard_points() -> Iterator[Case]:
    for problem in where_few_rows_matter(0.1):
        yield _with_kernel(spread(*problem), 2)
    yield _with_kernel(_known("gaussian", 150, 2, 7, 0.5, Split("uneven", 2)), 4, 1e2, 1.0)

    X = build_matrix("gaussian", 200, 3) / 20 + 1e6
    X[50:130, 0] += 1
    X[130:, 1] += 1
    yield _with_kernel(spread("a cluster on each server", X, 2, 0.1, Split("even", 4)), 0, 0.3)


def _points_from(A: Matrix) -> Iterator[Case]:
    which, X = some_columns(A, 200)
    step = -(-X.shape[0] // _MOST_USER_ROWS)
    X = dense(X.tocsr()[::step] if hasattr(X, "tocsr") else X[::step])
    case = spread(which + f", one row in {step}" * (step > 1), X, 5, 0.1, Split("even", 4))
    return (_with_kernel(case, degree) for degree in (2, 0))


@claim(
    "protocol/kernel-approximation",
    contract="kernel-protocol",
    cases=_problems((60, 130)),
    hard=_hard_points,
    from_matrix=_points_from,
    effort=0.3,
)
def approximation(case: Case, kernel_pca: Subject) -> FailsAtMost:
    """The error in feature space is within 1 + ε of the sum of K's eigenvalues after the first k,
    plus ε·Tr K for the Gaussian kernel, with probability 1 − δ."""
    parts, kernel = blocks_in(case), _kernel_in(case)
    # Equal points are taken once, with their count as a weight.
    X, place, counts = np.unique(dense(case.A), axis=0, return_inverse=True, return_counts=True)
    K, weights = _gram(X, X, kernel), np.sqrt(counts)[:, None]
    spectrum, trace = np.linalg.eigvalsh(weights * K * weights.T), counts @ K.diagonal()
    optimum = max(spectrum[: -case.k].sum(), 0)
    floor = max(_LOST_SHARE, relative_rounding(case.A)) * trace
    allowed = case.eps * (optimum + trace * (not case.degree)) + floor
    if trace <= optimum + allowed:
        raise Vacuous("the zero answer is within ε")

    def excess(seed: int) -> float:
        answer = kernel_pca(parts, case.k, kernel, case.eps, case.delta, seed)
        rows, C = _points_and_coefficients(answer, case)
        own = place.ravel()[rows]
        Y = weights * (K[:, own] @ C)
        # The last term is ‖Y‖² if C is orthonormal, so a C that is not gains nothing.
        error = trace - 2 * squared_norm(Y) + np.vdot(C.T @ K[np.ix_(own, own)] @ C, Y.T @ Y)
        return float((error - optimum) / allowed)

    return FailsAtMost(excess, 1, case.delta, of="excess error over that allowed")


def _sized(k: int, degree: int, nonzeros: int, epsilon: float, split: Split) -> Case:
    return Case(k=k, degree=degree, nonzeros=nonzeros, epsilon=epsilon, risk=0.1, **split._asdict())


@claim(
    "protocol/kernel-words",
    contract="kernel-protocol",
    cases=st.builds(
        _sized,
        st.integers(1, 3),
        st.sampled_from([2, 0, 3]),
        st.sampled_from([0, 2, 5]),
        st.sampled_from([1.0, 0.5]),
        splits("rows", most_servers=3),
    ),
    hard=lambda: [_sized(2, 0, 0, 0.5, Split("lopsided", 3)), _sized(1, 2, 3, 1, Split("even", 2))],
    effort=0.02,
    most_trials=1,
)
def words(case: Case, kernel_pca: Subject) -> Always:
    """The words sent in each round and each direction equal the documented count, which has no
    term in n, and still do at ten times n."""
    k, accuracy, d = case.k, (case.epsilon, case.risk), 20
    t = sum(documented_sizes(k, *accuracy)[1:])
    row = 1 + 2 * case.nonzeros if case.nonzeros else d
    kernel = {"kernel": "poly", "degree": case.degree} if case.degree else {"kernel": "rbf"}

    def miscounted(n: int, seed: int) -> int:
        if case.nonzeros:
            X = independent_rows(n, d, case.nonzeros, seed)
        else:
            X = np.random.default_rng(seed).standard_normal((n, d))
        parts = parts_of(X, "rows", Split(case.way, case.servers, case.cut))
        heights = [part.shape[0] for part in parts]
        documented = documented_words(heights, row, 3 if case.degree else 1, k, *accuracy)
        return miscount(kernel_pca(parts, k, kernel | {"gamma": 0.1}, *accuracy, seed), documented)

    def at_both_sizes(seed: int) -> int:
        return miscounted(2 * t, seed) + miscounted(20 * t, seed)

    return Always(at_both_sizes, 0, of="words off the documented count")
