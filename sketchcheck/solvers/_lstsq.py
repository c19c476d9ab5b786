"""Least squares, within 1 + ε of the best residual or to full precision."""

from dataclasses import dataclass, replace

import numpy as np

from sketchcheck._checks import InputError, choice
from sketchcheck._types import Array, Matrix, Rng
from sketchcheck.kernels._blas import own_threads
from sketchcheck.kernels._operands import (
    Operand,
    as_operand,
    check_finite,
    check_indices,
    times_power_of_two,
)
from sketchcheck.kernels._random import spawn
from sketchcheck.sketches._operator import Sketch
from sketchcheck.sketches._row_sample import RowSample
from sketchcheck.solvers import _sizes
from sketchcheck.solvers._factor import (
    numerical_rank,
    rank_cutoff,
    stays_sparse,
    svd,
    triangular_factor,
)
from sketchcheck.solvers._inputs import (
    SIZINGS,
    check_factorable,
    checked_matrix,
    in_double,
    in_double_unless_large,
    tolerance,
    unscaled,
    without_empty_lines,
)
from sketchcheck.solvers._leverage import approximate_scores, exact_scores
from sketchcheck.solvers._passes import dense, sketch_in_double, squared_row_norms_of_product
from sketchcheck.solvers._precondition import Preconditioner, solve_tall, solve_wide


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """A solution, and how it was found.

    Attributes
    ----------
    x : ndarray
        Of shape (d,) or (d, p), as b was (n,) or (n, p).
    method : str
        What ran: ``"sketch"``, ``"leverage"``, ``"precondition"`` or ``"exact"``.
    sizes : dict
        ``m``, the rows of the sketch, and the ``steps`` of conjugate gradients.
    exact : bool
        Whether a direct factorisation of A ran instead of a sketch.
    rank : int
        The numerical rank of A, as far as the sketch shows it.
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
    A : (n, d) array_like or sparse matrix
        Of any shape and rank. Among equally good solutions, x has the least norm.
    b : (n,) or (n, p) array_like
        With several right-hand sides the norm is Frobenius's.
    eps : float, optional
        In (0, 1], on the unsquared residual. Without it, x has full precision.
    delta : float
        In (0, 1).
    rng : int, Generator or None
        As in SciPy.
    method : {"auto", "sketch", "leverage", "precondition"}
        ``"sketch"`` and ``"leverage"`` solve min ‖S(Ax − b)‖ for an oblivious S or for rows drawn
        by leverage, and need ε. ``"precondition"`` iterates to full precision. ``"auto"`` takes
        the fastest. Each factors A directly if its sketch would be no smaller than A.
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
    """
    A, exponent = checked_matrix("A", A)
    B, exponents, vector = _right_hand_sides(b, A.shape)
    eps = None if eps is None else tolerance("eps", eps, allow_one=True)
    delta = tolerance("delta", delta)
    method = choice("method", method, ("auto", "sketch", "leverage", "precondition"))
    if eps is None and method in ("sketch", "leverage"):
        raise InputError(f"method {method!r} is approximate and needs eps, not None")
    proven = choice("sizing", sizing, SIZINGS) == "proven"

    dtype = np.promote_types(A.dtype, B.dtype)
    X = np.zeros((A.shape[1], B.shape[1]), np.promote_types(dtype, np.float64))
    A, rows, columns = without_empty_lines(A)
    check_factorable(A)
    cutoff = rank_cutoff(A.shape, A.dtype)
    B = np.ascontiguousarray(times_power_of_two(B[rows].astype(X.dtype), -exponents))
    # For a real A, the real and imaginary parts of b are separate right-hand sides.
    B = B.view(np.promote_types(A.dtype, np.float64))
    problem = _Problem(in_double_unless_large(A), B, cutoff)
    result = _solve(problem, eps, delta, method, proven, spawn(rng, 3))
    X[columns] = np.ascontiguousarray(result.x).view(X.dtype)
    X = unscaled("the solution x", X, exponents - exponent, dtype)
    return replace(result, x=X[:, 0] if vector else X)


def _right_hand_sides(b: Matrix, shape: tuple[int, ...]) -> tuple[Array, Array, bool]:
    """b as a dense matrix, each column's binary exponent, and whether it was a vector."""
    B, vector = as_operand("b", b)
    if B.shape[0] != shape[0] or B.shape[1] == 0:
        given = B.shape[:1] if vector else B.shape
        raise InputError(f"b of shape {given} does not match A of shape {shape}")
    check_indices("b", B)
    B = dense(B)
    check_finite("b", B)
    parts = np.maximum(abs(B.real), abs(B.imag)) if B.dtype.kind == "c" else abs(B)
    return B, np.frexp(parts.max(axis=0))[1], vector


@dataclass(frozen=True, eq=False)
class _Problem:
    A: Operand
    B: Array
    cutoff: float


def _solve(
    problem: _Problem, eps: float | None, delta: float, method: str, proven: bool, seeds: list[int]
) -> LeastSquares:
    (n, d), result = problem.A.shape, None
    if eps is not None and method == "leverage":
        result = _sample_and_solve(problem, eps, delta, proven, seeds)
    elif eps is not None and method != "precondition":
        size = (_sizes.proven_regression if proven else _sizes.practical_regression)(d, eps, delta)
        if size.m < (n if method == "sketch" else n // 2):
            result = _solve_sketched(problem, size.draw(n, seeds[0]), "sketch")
    short, long = sorted((n, d))
    iterating_pays = long >= 16 * short >= 512 * problem.B.shape[1] and long * short**2 >= 1 << 24
    if result is None and (method == "precondition" or (method == "auto" and iterating_pays)):
        result = _precondition(problem, delta, proven, seeds[0])
    if result is None and n < d and stays_sparse(problem.A):
        # The exact method would make it dense. This one checks its own answer, at any size.
        result = _precondition(problem, delta, False, seeds[1])
    return result or _exact(problem)


def _minimum_norm(A: Array, B: Array, cutoff: float) -> tuple[Array, int]:
    try:
        X, _, rank, _ = np.linalg.lstsq(A, B, rcond=cutoff)
    except np.linalg.LinAlgError:
        U, s, Vh = svd(A)
        r = numerical_rank(s, cutoff)
        return (Vh[:r].conj().T / s[:r]) @ (U[:, :r].conj().T @ B), r
    return X, int(rank)


def _solve_sketched(problem: _Problem, S: Sketch, method: str) -> LeastSquares:
    X, rank = _minimum_norm(sketch_in_double(S, problem.A), S._times(problem.B), problem.cutoff)
    return LeastSquares(X, method, {"m": S.shape[0]}, False, rank)


def _sample_and_solve(
    problem: _Problem, eps: float, delta: float, proven: bool, seeds: list[int]
) -> LeastSquares | None:
    A, cutoff, (n, d) = problem.A, problem.cutoff, problem.A.shape
    # A quarter of δ goes to the scores. Those from a ½-embedding give β = ⅓.
    m = _sizes.sampled_rows(d, eps, 0.75 * delta, 1 / 3 if proven else None)
    if m >= n:
        return None
    if not proven:
        scores = approximate_scores(A, 0.5, delta / 4, cutoff, seeds[1:]).scores
    elif (size := _sizes.proven_embedding(d, 0.5, delta / 4)).m < n:
        R = Preconditioner.of(sketch_in_double(size.draw(n, seeds[1]), A), cutoff).R
        scores = squared_row_norms_of_product(A, R)
    else:
        scores = exact_scores(A, cutoff)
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
        found = solve(problem.A, problem.B, size.draw(long, seed), problem.cutoff)
    if found is None:
        return None
    sizes = {"m": size.m, "steps": found.steps}
    return LeastSquares(found.X, "precondition", sizes, False, found.rank)


def _exact(problem: _Problem) -> LeastSquares:
    A, B, (n, d) = in_double(problem.A), problem.B, problem.A.shape
    if n > d and stays_sparse(A):
        A, B = np.hsplit(triangular_factor(A, B)[:d], [d])
    X, rank = _minimum_norm(dense(A), B, problem.cutoff)
    return LeastSquares(X, "exact", {}, True, rank)
