"""Low-rank approximation within 1 + ε of the best."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sketchcheck._checks import InputError, choice
from sketchcheck._types import Array, Matrix, Rng
from sketchcheck.kernels._blas import blas_is_serial, own_threads
from sketchcheck.kernels._matrix_free import MatrixFree
from sketchcheck.kernels._operands import Operand
from sketchcheck.kernels._random import spawn
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.sketches._gaussian import Gaussian
from sketchcheck.sketches._operator import Sketch
from sketchcheck.solvers import _sizes, _tolerance
from sketchcheck.solvers._centring import Centred, centred
from sketchcheck.solvers._factor import (
    best_within,
    exact_svd,
    numerical_rank,
    rank_cutoff,
    svd,
    truncated_svd,
)
from sketchcheck.solvers._inputs import (
    SIZINGS,
    checked_matrix_or_operator,
    checked_rank,
    tolerance,
    unscaled,
)
from sketchcheck.solvers._krylov import converge
from sketchcheck.solvers._passes import adjoint_times, times


@dataclass(frozen=True, eq=False)
class LowRank:
    """The approximation U·diag(s)·Vt, which unpacks as ``U, s, Vt``.

    Attributes
    ----------
    U, s, Vt : ndarray
        k orthonormal columns, k descending singular values, and k orthonormal rows.
    method : str
        What ran: ``"krylov"``, ``"project"``, ``"input-sparsity"`` or ``"exact"``.
    sizes : dict
        ``m``, the rows of the left sketch; ``t``, the columns of the right one; Krylov ``steps``.
    exact : bool
        Whether chance played no part: an exact method ran, or the sketch spans all of A's rows.
    mean : ndarray or None
        With ``center``, the mean of A's rows, so that A ≈ mean + U·diag(s)·Vt.
    error : float or None
        With ``tol``, the error relative to ‖A‖_F, both after any centring. It is an estimate for an
        operator, and where ``tol`` is so small that ‖A‖² − ‖A′‖² would cancel.

    Examples
    --------
    >>> import numpy as np
    >>> result = low_rank(np.diag([4.0, 3.0]), tol=0.7)
    >>> result.s, round(result.error, 6), result.method
    (array([4.]), 0.6, 'exact')
    """

    U: Array
    s: Array
    Vt: Array
    method: str
    sizes: dict[str, int]
    exact: bool
    mean: Array | None = None
    error: float | None = None

    def __iter__(self) -> Iterator[Array]:
        return iter((self.U, self.s, self.Vt))


def low_rank(
    A: Matrix,
    k: int | None = None,
    eps: float = 0.1,
    delta: float = 0.1,
    *,
    tol: float | None = None,
    center: bool = False,
    rng: Rng = None,
    method: str = "auto",
    sizing: str = "practical",
) -> LowRank:
    """Find A′ of rank k with ‖A − A′‖_F ≤ (1 + ε)‖A − A_k‖_F, with probability at least 1 − δ.

    Given ``tol`` in place of k, find A′ of nearly the least rank with ‖A − A′‖_F ≤ tol·‖A‖_F.

    Parameters
    ----------
    A : (n, d) array_like, sparse matrix or LinearOperator
        An operator needs ``matvec`` and ``rmatvec``, and is faster with ``matmat`` and ``rmatmat``.
    k : int, optional
        The rank, at most min(n, d).
    eps, delta : float
        ε in (0, 1] is on the unsquared error; δ is in (0, 1).
    tol : float, optional
        In (0, 1), and at least 64 machine epsilons. ε then plays no part.
    center : bool
        Approximate A less its column means, which is PCA. A sparse A stays sparse.
    rng : int, Generator or None
        As in SciPy.
    method : {"auto", "project", "input-sparsity"}
        ``"project"`` projects A on the rows of a sketch SA, in O(nnz·m + (n + d)m²) time.
        ``"input-sparsity"`` reads A only to form SA and AR, in O(nnz) + (n + d)·poly(k/ε) time.
        ``"auto"`` improves a small sketch by block Krylov steps until it serves. A sketch that
        would be no smaller than A is left out: without R the second method is the first, and
        without S all are an exact SVD.
    sizing : {"practical", "proven"}
        Practical sizes are empirical. With proven ones, ``"auto"`` means ``"project"``.

    Returns
    -------
    LowRank

    Notes
    -----
    ``"project"`` is proved for a CountSketch of m = max(8(k² + k)/δ, 4k/(εδ)) rows: then
    A_k(SA_k)⁺SA is within 1 + ε, and [AV]_k Vᴴ is the best of rank k in the same row space.
    For a Gaussian sketch, E[error²/optimum² − 1] ≤ k/(m − k − 1). ``"input-sparsity"`` is proved
    when R is also an affine embedding, with (m + 1)(m + 2)/(ε²δ) columns, and ε and δ are shared
    between the two sketches (Clarkson and Woodruff).

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> A = rng.standard_normal((500, 3)) @ rng.standard_normal((3, 200)) + 10
    >>> U, s, Vt = low_rank(A, 2, rng=0)
    >>> U.shape, Vt.shape
    ((500, 2), (2, 200))
    >>> len(low_rank(A, tol=1e-8, rng=0).s), len(low_rank(A, tol=1e-8, center=True, rng=0).s)
    (4, 3)
    """
    A, exponent = checked_matrix_or_operator("A", A)
    eps, delta = tolerance("eps", eps, allow_one=True), tolerance("delta", delta)
    method = choice("method", method, ("auto", "project", "input-sparsity"))
    proven = choice("sizing", sizing, SIZINGS) == "proven"
    if (k is None) == (tol is None):
        raise InputError(f"give either the rank k or the tolerance tol, not k={k!r}, tol={tol!r}")
    if tol is None:
        solve = partial(_of_rank, k=checked_rank(k, A.shape), eps=eps, method=method, proven=proven)
    elif method != "auto" or proven:
        raise InputError(f"tol has one method, and takes no method={method!r}, sizing={sizing!r}")
    else:
        solve = partial(_to_tolerance, tol=_tolerance.checked_tolerance(tol, A.dtype))
    if not isinstance(center, bool | np.bool_):
        raise InputError(f"center must be True or False, not {center!r}")
    seeds, mean = spawn(rng, 2), None

    if center:
        with threads_for(A):
            A, rescaling, mean = centred(A)
        mean, exponent = unscaled("A's means", mean, exponent, mean.dtype), exponent + rescaling
    result = solve(A, delta=delta, seeds=seeds)
    if exponent == 0 and mean is None:
        return result
    s = unscaled("A's singular values", result.s, exponent, result.s.dtype)
    return replace(result, s=s, mean=mean)


def threads_for(A: Operand | MatrixFree) -> AbstractContextManager[None]:
    """``own_threads``, but not for an operator, which may need BLAS's threads itself."""
    A = A.uncentred if isinstance(A, Centred) else A
    return nullcontext() if isinstance(A, MatrixFree) else own_threads(A)


def _of_rank(
    A: Operand | MatrixFree,
    k: int,
    eps: float,
    delta: float,
    method: str,
    proven: bool,
    seeds: list[int],
) -> LowRank:
    if method == "auto" and not proven:
        return of_rank_by_krylov(A, k, eps, delta, seeds)
    result = None
    if method == "input-sparsity":
        result = _input_sparsity(A, k, eps, delta, proven, seeds)
    return result or _project(A, k, eps, delta, proven, seeds[0]) or _exact(A, k)


def _to_tolerance(A: Operand | MatrixFree, tol: float, delta: float, seeds: list[int]) -> LowRank:
    with threads_for(A):
        found = _tolerance.by_krylov(A, tol, delta, seeds[0])
    factors, error, sizes = found or (*_tolerance.exactly(A, tol), {})
    return LowRank(*factors, "krylov" if found else "exact", sizes, not found, error=error)


def _row_space(S: Sketch, A: Operand | MatrixFree) -> tuple[Array, Array, bool]:
    """An orthonormal basis V of SA's rows, its singular values, and whether V spans all of A's."""
    if isinstance(A, Centred) and isinstance(A.uncentred, Sparse) and not isinstance(S, Gaussian):
        ones = np.ones((A.shape[0], 1), A.mean.real.dtype)
        rows = (S._times(A.uncentred) - S._times(ones) * A.mean).conj().T
    elif isinstance(A, MatrixFree) or (isinstance(A, np.ndarray) and blas_is_serial()):
        rows = adjoint_times(A, _transposed(S).astype(A.dtype, copy=False))
    else:
        rows = S._times(A).conj().T
    V, s, _ = truncated_svd(rows, S.shape[0])
    return V, s, numerical_rank(s, rank_cutoff(A.shape, A.dtype)) < len(s)


def _sketched_columns(A: Operand | MatrixFree, Rt: Sketch) -> Array:
    """AR."""
    if isinstance(A, Centred) and isinstance(A.uncentred, Sparse):
        AR: Array = (Rt._times(A.uncentred.T) - Rt._times(A.mean[:, None])).T
        return AR
    return A.times(_transposed(Rt)) if isinstance(A, MatrixFree) else Rt._times(A.T).T


def _transposed(S: Sketch) -> Array:
    return S._generate(np.arange(S.shape[1])) if isinstance(S, Gaussian) else S.toarray().T


def _project(
    A: Operand | MatrixFree, k: int, eps: float, delta: float, proven: bool, seed: int
) -> LowRank | None:
    size = (_sizes.proven_regression if proven else _sizes.practical_row_space)(k, eps, delta)
    if size.m >= min(A.shape):
        return None
    # AV costs nnz·m in any case, so a practical S may as well be Gaussian.
    S = size.draw(A.shape[0], seed) if proven else Gaussian(size.m, A.shape[0], rng=seed)
    V, _, spans_all = _row_space(S, A)
    # A CountSketch can also lose rank by collisions, and then spans less than all.
    spans_all = spans_all and (not proven or _row_space(Gaussian(*S.shape, rng=seed), A)[2])
    return LowRank(*best_within(A, V, k), "project", {"m": size.m}, spans_all)


def _input_sparsity(
    A: Operand | MatrixFree, k: int, eps: float, delta: float, proven: bool, seeds: list[int]
) -> LowRank | None:
    n, d = A.shape
    if proven:
        left = _sizes.proven_regression(k, eps / 3, delta / 2)
        right = _sizes.proven_embedding(left.m + 1, eps / 3, delta / 2)
    else:
        left = _sizes.practical_row_space(k, eps, delta)
        right = _sizes.practical_right_sketch(left.m, k, eps, delta)
    if left.m >= n or right.m >= d:
        return None
    S, Rt = left.draw(n, seeds[0]), right.draw(d, seeds[1])

    # With Vᴴ in place of SA, which has the same rows, the pseudoinverse is well conditioned.
    V, _, spans_all = _row_space(S, A)
    AR = _sketched_columns(A, Rt)
    Q, stretch, Ph = svd(Rt._times(V if V.flags.forc else V.copy()))  # VᴴR = P·stretch·Qᴴ
    rank = max(k, numerical_rank(stretch, rank_cutoff(Q.shape, A.dtype)))
    U, s, Zh = truncated_svd(times(AR, Q[:, :rank]), k)  # [AR(VᴴR)⁺VᴴR]_k = U·s·ZᴴQᴴ
    rows = (s[:, None] * Zh / stretch[:rank]) @ Ph[:rank] @ V.conj().T  # … times (VᴴR)⁺Vᴴ
    rotation, s, Vt = svd(rows)
    sizes = {"m": left.m, "t": right.m}
    return LowRank(times(U, rotation), s, Vt, "input-sparsity", sizes, spans_all)


def of_rank_by_krylov(
    A: Operand | MatrixFree, k: int, eps: float, delta: float, seeds: list[int]
) -> LowRank:
    m = k + max(6, k // 4)
    if 2 * m < min(A.shape):
        with threads_for(A):
            V, s, spans_all = _row_space(Gaussian(m, A.shape[0], rng=seeds[0]), A)
            if space := converge(A, V, s, k, eps, delta, seeds[1]):
                sizes = {"m": m, "steps": space.steps}
                return LowRank(*space.best_approximation(k), "krylov", sizes, spans_all)
    return _exact(A, k)


def _exact(A: Operand | MatrixFree, k: int) -> LowRank:
    return LowRank(*exact_svd(A, k), "exact", {}, True)
