"""Least squares, within 1 + ε of the best residual or to full precision."""

from dataclasses import dataclass, replace

import numpy as np

from sketchcheck._checks import InputError, choice
from sketchcheck._types import Array, Matrix, Rng
from sketchcheck.kernels._blas import own_threads
from sketchcheck.kernels._operands import Operand, as_operand, check_indices
from sketchcheck.kernels._random import spawn
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.sketches._operator import Sketch
from sketchcheck.sketches._row_sample import RowSample
from sketchcheck.solvers import _sizes
from sketchcheck.solvers._factor import stays_sparse
from sketchcheck.solvers._inputs import (
    FEW_OPERATIONS,
    SIZINGS,
    check_factorable,
    in_double,
    in_double_unless_large,
    nonempty_matrix,
    tolerance,
    unscaled,
    with_entries,
)
from sketchcheck.solvers._leverage import approximate_scores, exact_scores
from sketchcheck.solvers._passes import dense, sketch_in_double
from sketchcheck.solvers._precondition import solve_normal, solve_tall, solve_wide
from sketchcheck.solvers.rank._direct import solve_directly
from sketchcheck.solvers.rank._gram import gram_pays
from sketchcheck.solvers.rank._preconditioner import Preconditioner
from sketchcheck.solvers.rank._units import Units, measured, occupied_part

_METHODS = ("auto", "sketch", "leverage", "precondition", "gram")


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """A solution, and how it was found.

    Attributes
    ----------
    x : ndarray
        Of shape (d,) or (d, p), as b was (n,) or (n, p).
    method : str
        What ran: ``"sketch"``, ``"leverage"``, ``"precondition"``, ``"gram"`` or ``"exact"``.
    sizes : dict
        ``m``, the rows of the sketch, and the ``steps`` of the iteration.
    exact : bool
        Whether a direct factorisation of A ran, not one of a sketch or of AᴴA.
    rank : int
        The numerical rank of A with its columns scaled to length 1, as far as the sketch shows it.

    Examples
    --------
    >>> import numpy as np
    >>> result = lstsq(np.ones((4, 2)), np.ones(4))
    >>> result.x, result.method, result.rank
    (array([0.5, 0.5]), 'exact', 1)
    """

    x: Array
    method: str
    sizes: dict[str, int]
    exact: bool
    rank: int


def lstsq(
    A: Matrix,
    b: Matrix,
    eps: float | None = None,
    delta: float = 0.1,
    *,
    rng: Rng = None,
    method: str = "auto",
    sizing: str = "practical",
) -> LeastSquares:
    """Find x with ‖Ax − b‖ ≤ (1 + ε)·min, with probability at least 1 − δ, or the minimiser itself.

    Parameters
    ----------
    A : (n, d) array_like, sparse matrix or LinearOperator
        Of any shape and rank. Among equally good solutions, x has the least norm. An operator is
        made dense.
    b : (n,) or (n, p) array_like
        With several right-hand sides the norm is Frobenius's.
    eps : float, optional
        In (0, 1], on the unsquared residual. Without it, x has full precision.
    delta : float
        In (0, 1).
    rng : int, Generator or None
        As in SciPy.
    method : {"auto", "sketch", "leverage", "precondition", "gram"}
        ``"sketch"`` and ``"leverage"`` solve min ‖S(Ax − b)‖ for an oblivious S or for rows drawn
        by leverage, and need ε. ``"precondition"`` iterates to full precision from a sketch, and
        ``"gram"`` from AᴴA, unless A is wide or too ill conditioned: then the sketch takes over.
        ``"auto"`` takes the fastest. Each factors A directly if its sketch would be no smaller.
    sizing : {"practical", "proven"}
        Practical sizes are empirical.

    Returns
    -------
    LeastSquares

    Notes
    -----
    ``"sketch"`` is proved for a CountSketch of m = max(8(d² + d)/δ, 4d/(εδ)) rows. ``"leverage"``
    is proved, for probabilities qᵢ ≥ βℓᵢ/d, at the larger of 4d/(βεδ) and the matrix Bernstein
    size of a ½-embedding at δ/2. For ``"precondition"``, an ε-embedding gives
    cond(AR) ≤ √((1 + ε)/(1 − ε)); the result is refined until its estimated backward error is of
    the order of LAPACK's, and is never returned otherwise.

    Examples
    --------
    >>> import numpy as np
    >>> A = np.vander(np.linspace(0, 1, 1000), 3)
    >>> lstsq(A, A @ [1, 2, 3], rng=0).x.round(9)
    array([1., 2., 3.])
    """
    A, units = measured("A", nonempty_matrix("A", with_entries("A", A)))
    B, vector = _right_hand_sides(b, A.shape)
    B, units_of_b = measured("b", B)
    eps = None if eps is None else tolerance("eps", eps, allow_one=True)
    delta = tolerance("delta", delta)
    method = choice("method", method, _METHODS)
    if eps is None and method in ("sketch", "leverage"):
        raise InputError(f"method {method!r} is approximate and needs eps, not None")
    proven = choice("sizing", sizing, SIZINGS) == "proven"

    dtype, exponents = np.promote_types(A.dtype, B.dtype), units.exponents
    X = np.zeros((A.shape[1], B.shape[1]), np.promote_types(dtype, np.float64))
    A, units, rows, columns = occupied_part(A, units)
    check_factorable(A)
    # For a real A, the real and imaginary parts of b are separate right-hand sides.
    B = np.ascontiguousarray(dense(B)[rows], X.dtype).view(np.promote_types(A.dtype, np.float64))
    problem = _Problem(in_double_unless_large(A), B, units)
    result = _solve(problem, eps, delta, method, proven, spawn(rng, 3))
    X[columns] = np.ascontiguousarray(result.x).view(X.dtype)
    X = unscaled("the solution x", X, units_of_b.exponents - exponents[:, None], dtype)
    return replace(result, x=X[:, 0] if vector else X)


def _right_hand_sides(b: Matrix, shape: tuple[int, ...]) -> tuple[Operand, bool]:
    """b as a dense matrix, and whether it was a vector."""
    B, vector = as_operand("b", b)
    if B.shape[0] != shape[0] or B.shape[1] == 0:
        given = B.shape[:1] if vector else B.shape
        raise InputError(f"b of shape {given} does not match A of shape {shape}")
    check_indices("b", B)
    return dense(B), vector


@dataclass(frozen=True, eq=False)
class _Problem:
    A: Operand
    B: Array
    units: Units


def _solve(
    problem: _Problem, eps: float | None, delta: float, method: str, proven: bool, seeds: list[int]
) -> LeastSquares:
    (n, d), result = problem.A.shape, None
    if eps is not None and method == "leverage":
        result = _sample_and_solve(problem, eps, delta, proven, seeds)
    elif eps is not None and method in ("auto", "sketch"):
        size = (_sizes.proven_regression if proven else _sizes.practical_regression)(d, eps, delta)
        if size.m < (n if method == "sketch" else n // 2):
            result = _solve_sketched(problem, size.draw(n, seeds[0]), "sketch")
    short, long = sorted((n, d))
    large = method == "auto" and long >= 16 * short and long * short**2 >= FEW_OPERATIONS()
    few = problem.B.shape[1] <= 8 * d
    if result is None and (
        method == "gram" or (large and few and gram_pays(problem.A, problem.units))
    ):
        result = _normal_equations(problem, seeds[1])
    iterating_pays = large and short >= 32 * problem.B.shape[1]
    if result is None and (method in ("precondition", "gram") or iterating_pays):
        result = _precondition(problem, delta, proven, seeds[0])
    if result is None and n < d and stays_sparse(problem.A):
        # The exact method is far slower here. This one checks its own answer, at any size.
        result = _precondition(problem, delta, False, seeds[1])
    if result is None:
        X, rank = solve_directly(in_double(problem.A), problem.B, problem.units)
        result = LeastSquares(X, "exact", {}, True, rank)
    return result


def _solve_sketched(problem: _Problem, S: Sketch, method: str) -> LeastSquares:
    X, rank = solve_directly(sketch_in_double(S, problem.A), S._times(problem.B), problem.units)
    return LeastSquares(X, method, {"m": S.shape[0]}, False, rank)


def _sample_and_solve(
    problem: _Problem, eps: float, delta: float, proven: bool, seeds: list[int]
) -> LeastSquares | None:
    A, units, (n, d) = problem.A, problem.units, problem.A.shape
    # A quarter of δ goes to the scores. Those from a ½-embedding give β = ⅓.
    m = _sizes.sampled_rows(d, eps, 0.75 * delta, 1 / 3 if proven else None)
    if m >= n:
        return None
    if not proven:
        scores = approximate_scores(A, 0.5, delta / 4, units, seeds[1:]).scores
    elif (size := _sizes.proven_embedding(d, 0.5, delta / 4)).m < n:
        factor = Preconditioner.of(sketch_in_double(size.draw(n, seeds[1]), A), units)
        scores = factor.scores(A, 0.5)
    else:
        scores = exact_scores(A, units)
    if not scores.any():
        return None
    return _solve_sketched(problem, RowSample(m, scores / scores.sum(), rng=seeds[0]), "leverage")


def _precondition(problem: _Problem, delta: float, proven: bool, seed: int) -> LeastSquares | None:
    n, d = problem.A.shape
    short, long = sorted((n, d))
    if proven:
        size = _sizes.proven_embedding(short, 0.5, delta)
    else:
        size = _sizes.practical_preconditioner(long, short)
    if size.m >= long:
        return None
    solve = solve_tall if n >= d else solve_wide
    with own_threads(problem.A):
        found = solve(problem.A, problem.B, size.draw(long, seed), problem.units)
    if found is None:
        return None
    sizes = {"m": size.m, "steps": found.steps}
    return LeastSquares(found.X, "precondition", sizes, False, found.rank)


def _normal_equations(problem: _Problem, seed: int) -> LeastSquares | None:
    A = problem.A
    if A.shape[0] < A.shape[1]:
        return None
    with own_threads(A):
        by_rows = A.tocsr() if isinstance(A, Sparse) else A
        found = solve_normal(by_rows, problem.B, problem.units, seed)
    if found is None:
        return None
    return LeastSquares(found.X, "gram", {"steps": found.steps}, False, found.rank)
