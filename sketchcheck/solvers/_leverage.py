"""Leverage scores: the squared row norms of an orthonormal basis of A's range."""

from dataclasses import dataclass, replace

import numpy as np

from sketchcheck._checks import InputError, choice, integer
from sketchcheck._types import Array, Matrix, Rng
from sketchcheck.kernels._blas import own_threads
from sketchcheck.kernels._operands import Operand, times_power_of_two
from sketchcheck.kernels._random import spawn
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.sketches._gaussian import Gaussian
from sketchcheck.solvers import _sizes
from sketchcheck.solvers._factor import (
    eigenpairs,
    numerical_rank,
    stays_sparse,
    svd,
    triangular_factor,
)
from sketchcheck.solvers._inputs import (
    FEW_OPERATIONS,
    check_factorable,
    in_double,
    in_double_unless_large,
    nonempty_matrix,
    tolerance,
    with_entries,
)
from sketchcheck.solvers._passes import (
    dense,
    gram_matrix,
    pairs,
    sketch_in_double,
    squared_row_norms,
    squared_row_norms_of_product,
)
from sketchcheck.solvers.rank._gram import gram_preconditioner, may_be_resolved
from sketchcheck.solvers.rank._preconditioner import Preconditioner
from sketchcheck.solvers.rank._units import Units, measured, occupied_part


@dataclass(frozen=True, eq=False)
class Scores:
    """Leverage scores, the method that ran, and the sketch sizes ``m`` and ``t`` if used."""

    scores: Array
    method: str
    sizes: dict[str, int]

    @property
    def exact(self) -> bool:
        return self.method == "exact"


def leverage_scores(
    A: Matrix,
    eps: float | None = None,
    delta: float = 0.1,
    *,
    rng: Rng = None,
    method: str = "auto",
) -> Array:
    """The leverage score of every row of A, exactly or within a factor 1 ± ε.

    Parameters
    ----------
    A : (n, d) array_like, sparse matrix or LinearOperator
        Of any rank. Scaling a column changes no score. An operator is made dense.
    eps : float, optional
        In (0, 1). Without it the scores are exact: in [0, 1], and summing to the rank.
    delta : float
        The chance that any score is outside 1 ± ε.
    rng : int, Generator or None
        As in SciPy.
    method : {"auto", "sketch", "gram"}
        ``"sketch"`` needs ε. ``"gram"`` factors AᴴA, and gives way to a sketch or a direct
        factorisation if A is wide or too ill conditioned. ``"auto"`` takes the fastest.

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

    Examples
    --------
    >>> import numpy as np
    >>> leverage_scores(np.array([[1, 0], [1, 0], [0, 7]])).round(9)
    array([0.5, 0.5, 1. ])
    """
    return estimate_scores(A, eps, delta, rng, method=method).scores


def estimate_scores(
    A: Matrix,
    eps: float | None,
    delta: float,
    rng: Rng,
    *,
    method: str = "auto",
    columns: int | None = None,
) -> Scores:
    """``leverage_scores`` with its workings. ``columns`` forces a projection of that width."""
    A, units = measured("A", nonempty_matrix("A", with_entries("A", A)))
    eps = None if eps is None else tolerance("eps", eps)
    delta, seeds = tolerance("delta", delta), spawn(rng, 2)
    method = choice("method", method, ("auto", "sketch", "gram"))
    if eps is None and method == "sketch":
        raise InputError("method 'sketch' is approximate and needs eps, not None")
    columns = None if columns is None else integer("columns", columns)
    core, units, rows, _ = occupied_part(A, units)
    check_factorable(core)
    core, found = in_double_unless_large(core), None
    if method == "gram" or (method == "auto" and columns is None and _gram_pays(core, units, eps)):
        found = _gram_scores(core, eps, delta, units, seeds[1])
    if found is None and eps is not None:
        found = approximate_scores(core, eps, delta, units, seeds, columns)
    found = found or Scores(exact_scores(core, units), "exact", {})
    scores = found.scores.astype(A.dtype.char.lower(), copy=False)
    if columns is None:
        np.minimum(scores, 1, out=scores)
    if len(scores) < A.shape[0]:
        scores, occupied = np.zeros(A.shape[0], scores.dtype), scores
        scores[rows] = occupied
    return replace(found, scores=scores)


def _gram_pays(A: Operand, units: Units, eps: float | None) -> bool:
    n, d = A.shape
    if n < 4 * d or n * d * d < FEW_OPERATIONS():
        return False
    if eps is None:
        return may_be_resolved(A, units)
    # A sketch makes at least eight multiply-adds an entry, each of which misses the cache.
    return isinstance(A, Sparse) and pairs(A) <= 16 * A.size


def _gram_scores(
    A: Operand, eps: float | None, delta: float, units: Units, seed: int
) -> Scores | None:
    if A.shape[0] < A.shape[1]:
        return None
    A = A.tocsr() if isinstance(A, Sparse) else A
    # A measured error falls short of the true one by a factor δ/4 with probability below δ.
    enough = 0 if eps is None else eps * delta / 8
    with own_threads(A):
        found = gram_preconditioner(A, units, enough, 0 if eps is None else seed)
        if found is None:
            return None
        factor, error = found
        # Any method errs by some multiple of the unit roundoff times the condition.
        if error <= max(enough, 2.0**-44 * min(factor.condition, 1e3)):
            return Scores(factor.scores(A, eps), "gram", {})
        # AR is well conditioned, so a second round loses nothing: this is Cholesky QR twice.
        energies, V = eigenpairs(gram_matrix(A, factor.R))
        R = factor.R @ (V / np.sqrt(energies))
        return Scores(squared_row_norms_of_product(A, R), "gram", {})


def exact_scores(A: Operand, units: Units) -> Array:
    A = in_double(A)
    if not stays_sparse(A):
        U, s, _ = svd(dense(A) * units.inverse)
    elif A.shape[0] < A.shape[1]:
        U, s, _ = svd(triangular_factor(units.equilibrated(A).T).T)
    else:
        return Preconditioner.of(triangular_factor(A), units).scores(A, None)
    return squared_row_norms(U[:, : numerical_rank(s, units.cutoff)])


def approximate_scores(
    A: Operand, eps: float, delta: float, units: Units, seeds: list[int], t: int | None = None
) -> Scores:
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
            factor = Preconditioner.of(sketch_in_double(size.draw(n, seeds[0]), A), units)
        # The inverse of a sketched Gram matrix is too large by this factor, on average.
        R = factor.R * np.sqrt(1 - (len(factor.s) + 1) / size.m)
        sizes["m"] = size.m
    elif t is None:
        return Scores(exact_scores(A, units), "exact", {})
    else:
        factor = Preconditioner.of(triangular_factor(in_double(A)), units)
        R = factor.R
    if t is not None and R.size:
        R = R @ Gaussian(t, R.shape[1], rng=seeds[1]).T
        sizes["t"] = t
    with own_threads(A):
        return Scores(factor._replace(R=R).scores(A, eps), "sketch", sizes)


def preconditioner(SA: Matrix) -> Array:
    """The d × rank matrix R for which SA·R has orthonormal columns."""
    R, exponents = _scaled_preconditioner(SA)
    unscaled: Array = times_power_of_two(R, -exponents[:, None])
    return unscaled


def scores_from_sketch(A: Matrix, SA: Matrix) -> Array:
    """‖eᵢᵀAR‖² for the ``preconditioner`` R of a given sketch."""
    A, units = measured("A", nonempty_matrix("A", A))
    R, exponents = _scaled_preconditioner(SA)
    if len(R) != A.shape[1]:
        raise InputError(f"SA has {len(R)} columns, but A has shape {A.shape}")
    R = times_power_of_two(R, (units.exponents - exponents)[:, None])
    return squared_row_norms_of_product(in_double(A), R)


def _scaled_preconditioner(SA: Matrix) -> tuple[Array, Array]:
    SA, units = measured("SA", nonempty_matrix("SA", SA))
    return Preconditioner.of(dense(in_double(SA)), units, digits=13).R, units.exponents
