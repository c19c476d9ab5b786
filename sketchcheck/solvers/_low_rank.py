"""Low-rank approximation within 1 + ε of the best."""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np

from sketchcheck._checks import InputError, choice, integer
from sketchcheck._types import Array, Matrix, Rng
from sketchcheck.kernels._blas import blas_is_serial, own_threads
from sketchcheck.kernels._matrix_free import MatrixFree
from sketchcheck.kernels._operands import Operand
from sketchcheck.kernels._random import spawn
from sketchcheck.sketches._gaussian import Gaussian
from sketchcheck.sketches._operator import Sketch
from sketchcheck.solvers import _sizes
from sketchcheck.solvers._factor import (
    numerical_rank,
    orthonormal_basis,
    rank_cutoff,
    right_singular,
    stays_sparse,
    svd,
    truncated_svd,
)
from sketchcheck.solvers._inputs import (
    SIZINGS,
    checked_matrix_or_operator,
    tolerance,
    unscaled,
    without_empty_lines,
)
from sketchcheck.solvers._krylov import converge
from sketchcheck.solvers._passes import adjoint_times, dense, times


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
    """

    U: Array
    s: Array
    Vt: Array
    method: str
    sizes: dict[str, int]
    exact: bool

    def __iter__(self) -> Iterator[Array]:
        return iter((self.U, self.s, self.Vt))


def low_rank(
    A: Matrix,
    k: int,
    eps: float = 0.1,
    delta: float = 0.1,
    *,
    rng: Rng = None,
    method: str = "auto",
    sizing: str = "practical",
) -> LowRank:
    """Find A′ of rank k with ‖A − A′‖_F ≤ (1 + ε)‖A − A_k‖_F, with probability at least 1 − δ.

    Parameters
    ----------
    A : (n, d) array_like, sparse matrix or LinearOperator
        An operator needs ``matvec`` and ``rmatvec``, and is faster with ``matmat`` and ``rmatmat``.
    k : int
        The rank, at most min(n, d).
    eps, delta : float
        ε in (0, 1] is on the unsquared error; δ is in (0, 1).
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
    """
    A, exponent = checked_matrix_or_operator("A", A)
    k = integer("k", k)
    if k > min(A.shape):
        raise InputError(f"k must be at most {min(A.shape)} for A of shape {A.shape}, not {k}")
    eps, delta = tolerance("eps", eps, allow_one=True), tolerance("delta", delta)
    method = choice("method", method, ("auto", "project", "input-sparsity"))
    proven = choice("sizing", sizing, SIZINGS) == "proven"
    seeds = spawn(rng, 2)

    result = None
    if method == "auto" and not proven:
        # An operator may need BLAS's threads itself.
        with nullcontext() if isinstance(A, MatrixFree) else own_threads(A):
            result = _krylov(A, k, eps, delta, seeds)
    else:
        if method == "input-sparsity":
            result = _input_sparsity(A, k, eps, delta, proven, seeds)
        result = result or _project(A, k, eps, delta, proven, seeds[0])
    result = result or _exact(A, k)
    if exponent == 0:
        return result
    return replace(result, s=unscaled("A's singular values", result.s, exponent, result.s.dtype))


def _row_space(S: Sketch, A: Operand | MatrixFree) -> tuple[Array, Array, bool]:
    """An orthonormal basis V of SA's rows, its singular values, and whether V spans all of A's."""
    if isinstance(A, MatrixFree) or (isinstance(A, np.ndarray) and blas_is_serial()):
        rows = adjoint_times(A, _transposed(S).astype(A.dtype, copy=False))
    else:
        rows = S._times(A).conj().T
    V, s, _ = truncated_svd(rows, S.shape[0])
    return V, s, numerical_rank(s, rank_cutoff(A.shape, A.dtype)) < len(s)


def _transposed(S: Sketch) -> Array:
    return S._generate(np.arange(S.shape[1])) if isinstance(S, Gaussian) else S.toarray().T


def _best_within(A: Operand | MatrixFree, V: Array, k: int) -> tuple[Array, Array, Array]:
    """[AV]_k Vᴴ."""
    U, s, Zh = truncated_svd(times(A, V), k)
    return U, s, Zh @ V.conj().T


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
    return LowRank(*_best_within(A, V, k), "project", {"m": size.m}, spans_all)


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
    AR = A.times(_transposed(Rt)) if isinstance(A, MatrixFree) else Rt._times(A.T).T
    Q, stretch, Ph = svd(Rt._times(V if V.flags.forc else V.copy()))  # VᴴR = P·stretch·Qᴴ
    rank = max(k, numerical_rank(stretch, rank_cutoff(Q.shape, A.dtype)))
    U, s, Zh = truncated_svd(times(AR, Q[:, :rank]), k)  # [AR(VᴴR)⁺VᴴR]_k = U·s·ZᴴQᴴ
    rows = (s[:, None] * Zh / stretch[:rank]) @ Ph[:rank] @ V.conj().T  # … times (VᴴR)⁺Vᴴ
    rotation, s, Vt = svd(rows)
    sizes = {"m": left.m, "t": right.m}
    return LowRank(times(U, rotation), s, Vt, "input-sparsity", sizes, spans_all)


def _krylov(
    A: Operand | MatrixFree, k: int, eps: float, delta: float, seeds: list[int]
) -> LowRank | None:
    m = k + max(6, k // 4)
    if 2 * m >= min(A.shape):
        return None
    V, s, spans_all = _row_space(Gaussian(m, A.shape[0], rng=seeds[0]), A)
    space = converge(A, V, s, k, eps, delta, seeds[1])
    if space is None:
        return None
    sizes = {"m": m, "steps": space.steps}
    return LowRank(*space.best_approximation(k), "krylov", sizes, spans_all)


def _exact(A: Operand | MatrixFree, k: int) -> LowRank:
    A = A.toarray() if isinstance(A, MatrixFree) else A
    core = without_empty_lines(A)[0]
    if core is A and not stays_sparse(A):
        return LowRank(*truncated_svd(dense(A), k), "exact", {}, True)
    Vh = right_singular(A, k)[1]
    V = np.zeros((A.shape[1], k), A.dtype)  # A may have fewer than k occupied rows or columns.
    V[:, : len(Vh)] = Vh.conj().T
    return LowRank(*_best_within(A, orthonormal_basis(V), k), "exact", {}, True)
