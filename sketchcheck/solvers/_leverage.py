"""Leverage scores: the squared row norms of an orthonormal basis of A's range."""

from dataclasses import dataclass

import numpy as np

from sketchcheck._checks import InputError, integer
from sketchcheck._types import Array, Matrix, Rng
from sketchcheck.kernels._blas import own_threads
from sketchcheck.kernels._operands import Operand, times_power_of_two
from sketchcheck.kernels._random import spawn
from sketchcheck.sketches._gaussian import Gaussian
from sketchcheck.solvers import _sizes
from sketchcheck.solvers._factor import (
    numerical_rank,
    rank_cutoff,
    stays_sparse,
    svd,
    triangular_factor,
)
from sketchcheck.solvers._inputs import (
    check_factorable,
    checked_matrix,
    in_double,
    in_double_unless_large,
    tolerance,
    without_empty_lines,
)
from sketchcheck.solvers._passes import (
    dense,
    sketch_in_double,
    squared_row_norms,
    squared_row_norms_of_product,
)
from sketchcheck.solvers._precondition import Preconditioner


@dataclass(frozen=True, eq=False)
class Scores:
    """Leverage scores, whether they are exact, and the sketch sizes ``m`` and ``t`` if used."""

    scores: Array
    exact: bool
    sizes: dict[str, int]


def leverage_scores(
    A: Matrix, eps: float | None = None, delta: float = 0.1, *, rng: Rng = None
) -> Array:
    """The leverage score of every row of A, exactly or within a factor 1 ± ε.

    Parameters
    ----------
    A : (n, d) array_like or sparse matrix
        Of any rank.
    eps : float, optional
        In (0, 1). Without it the scores are exact: in [0, 1], and summing to the rank.
    delta : float
        The chance that any score is outside 1 ± ε.
    rng : int, Generator or None
        As in SciPy.

    Returns
    -------
    (n,) ndarray

    Notes
    -----
    Factor a sketch as SA = QR⁻¹. If S embeds A's range within 1 ± ε on squared norms, then every
    ‖eᵢᵀAR‖²/ℓᵢ lies in [1/(1 + ε), 1/(1 − ε)]. Where it is narrower than R, a Gaussian G of
    t = 4 ln(2n/δ)/(ε² − ε³) columns gives ‖eᵢᵀA(RG)‖² in O((nnz + d²)t) time (Drineas,
    Magdon-Ismail, Mahoney and Woodruff). The size of S is empirical. If S would be no smaller
    than A, the scores are exact.
    """
    return estimate_scores(A, eps, delta, rng).scores


def estimate_scores(
    A: Matrix, eps: float | None, delta: float, rng: Rng, *, columns: int | None = None
) -> Scores:
    """``leverage_scores`` with its workings. ``columns`` forces a projection of that width."""
    A, _ = checked_matrix("A", A)
    eps = None if eps is None else tolerance("eps", eps)
    delta, seeds = tolerance("delta", delta), spawn(rng, 2)
    columns = None if columns is None else integer("columns", columns)
    scores = np.zeros(A.shape[0], A.dtype.char.lower())
    core, rows, _ = without_empty_lines(A)
    cutoff = rank_cutoff(core.shape, A.dtype)
    if eps is None:
        found = Scores(exact_scores(core, cutoff), True, {})
    else:
        found = approximate_scores(in_double_unless_large(core), eps, delta, cutoff, seeds, columns)
    scores[rows] = np.minimum(found.scores, 1) if columns is None else found.scores
    return Scores(scores, found.exact, found.sizes)


def exact_scores(A: Operand, cutoff: float) -> Array:
    A = in_double(A)
    if not stays_sparse(A):
        U, s, _ = svd(dense(A))
    elif A.shape[0] < A.shape[1]:
        U, s, _ = svd(triangular_factor(A.T).T)
    else:
        R = Preconditioner.of(triangular_factor(A), cutoff).R
        return squared_row_norms_of_product(A, R)
    return squared_row_norms(U[:, : numerical_rank(s, cutoff)])


def approximate_scores(
    A: Operand, eps: float, delta: float, cutoff: float, seeds: list[int], t: int | None = None
) -> Scores:
    check_factorable(A)
    n, d = A.shape
    # The projection takes two thirds of ε, if that leaves it narrower than A.
    projected = 2 * eps / 3
    if t is None and (needed := _sizes.projection_columns(n, projected, delta / 2)) < d:
        t = needed
    if t is not None:
        eps, delta = (eps - projected) / (1 + projected), delta / 2
    size, sizes = _sizes.practical_scores(n, d, eps, delta), {}
    if size.m < n:
        with own_threads(A):
            R = Preconditioner.of(sketch_in_double(size.draw(n, seeds[0]), A), cutoff).R
        # The inverse of a sketched Gram matrix is too large by this factor, on average.
        R = R * np.sqrt(1 - (R.shape[1] + 1) / size.m)
        sizes["m"] = size.m
    elif t is None:
        return Scores(exact_scores(A, cutoff), True, {})
    else:
        R = Preconditioner.of(triangular_factor(in_double(A)), cutoff).R
    if t is not None and R.size:
        R = R @ Gaussian(t, R.shape[1], rng=seeds[1]).T
        sizes["t"] = t
    with own_threads(A):
        return Scores(squared_row_norms_of_product(A, R), False, sizes)


def preconditioner(SA: Matrix) -> Array:
    """The d × rank matrix R for which SA·R has orthonormal columns."""
    R, exponent = _scaled_preconditioner(SA)
    unscaled: Array = times_power_of_two(R, -exponent)
    return unscaled


def scores_from_sketch(A: Matrix, SA: Matrix) -> Array:
    """‖eᵢᵀAR‖² for the ``preconditioner`` R of a given sketch."""
    A, exponent = checked_matrix("A", A)
    R, sketch_exponent = _scaled_preconditioner(SA)
    if len(R) != A.shape[1]:
        raise InputError(f"SA has {len(R)} columns, but A has shape {A.shape}")
    R = times_power_of_two(R, exponent - sketch_exponent)
    return squared_row_norms_of_product(in_double(A), R)


def _scaled_preconditioner(SA: Matrix) -> tuple[Array, int]:
    SA, exponent = checked_matrix("SA", SA)
    cutoff = rank_cutoff(SA.shape, SA.dtype)
    return Preconditioner.of(dense(in_double(SA)), cutoff, digits=13).R, exponent
