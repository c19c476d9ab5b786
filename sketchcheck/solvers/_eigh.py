"""The leading eigenpairs of a Hermitian matrix."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Matrix, Rng
from sketchcheck.kernels._matrix_free import CheckedOperator, MatrixFree, is_matrix_free
from sketchcheck.kernels._operands import Operand, times_power_of_two
from sketchcheck.kernels._random import spawn
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.solvers._factor import eigenpairs
from sketchcheck.solvers._inputs import (
    check_square,
    checked_matrix,
    checked_rank,
    tolerance,
    unscaled,
)
from sketchcheck.solvers._krylov import new_directions
from sketchcheck.solvers._low_rank import of_rank_by_krylov, threads_for
from sketchcheck.solvers._passes import adjoint_times, times

# Random vectors that ride along with the last product, to see whether A is Hermitian.
_PROBES = 4

# The ‖A − Aᴴ‖_F/‖A‖_F that is put down to rounding, in single and in double precision. The second
# passes a matrix that was computed in single.
_ASYMMETRY = {4: 1e-3, 8: 1e-5}


@dataclass(frozen=True, eq=False)
class Eigenpairs:
    """The approximation V·diag(w)·Vᴴ, which unpacks as ``w, V``.

    Attributes
    ----------
    w : ndarray
        k real eigenvalues with their signs, by descending modulus.
    V : ndarray
        k orthonormal columns.
    method, sizes, exact
        As in `LowRank`.

    Examples
    --------
    >>> import numpy as np
    >>> eigh(np.diag([1.0, -3.0, 2.0]), 1).method
    'exact'
    """

    w: Array
    V: Array
    method: str
    sizes: dict[str, int]
    exact: bool

    def __iter__(self) -> Iterator[Array]:
        return iter((self.w, self.V))


def eigh(A: Matrix, k: int, eps: float = 0.1, delta: float = 0.1, *, rng: Rng = None) -> Eigenpairs:
    """Find the k eigenpairs of largest modulus of a Hermitian A, which may be indefinite.

    With probability at least 1 − δ, ‖A − V·diag(w)·Vᴴ‖_F ≤ (1 + ε)‖A − A_k‖_F.

    Parameters
    ----------
    A : (n, n) array_like, sparse matrix or LinearOperator
        Both triangles are read, and must agree. An operator needs only ``matvec``.
    k : int
        At most n.
    eps, delta : float
        ε in (0, 1] is on the unsquared error; δ is in (0, 1).
    rng : int, Generator or None
        As in SciPy.

    Returns
    -------
    Eigenpairs

    Notes
    -----
    `low_rank` gives U·diag(s)·Vᴴ within 1 + ε. With P the projection on the span of U and V, that
    is a matrix PXP of rank k, and the best of those is the Hermitian [PAP]_k. So the Rayleigh–Ritz
    step keeps the guarantee, and tells λ from −λ, for one more product with k vectors.

    Examples
    --------
    >>> import numpy as np
    >>> w, V = eigh(np.diag([1.0, -3.0, 2.0, 0.0]), 2, rng=0)
    >>> w.round(6)
    array([-3.,  2.])
    """
    A, exponent = checked_hermitian(A)
    k = checked_rank(k, A.shape)
    eps, delta = tolerance("eps", eps, allow_one=True), tolerance("delta", delta)
    found = of_rank_by_krylov(A, k, eps, delta, spawn(rng, 2))
    with threads_for(A):
        w, V = ritz_pairs(A, found.Vt.conj().T, found.U * found.s, k, exponent)
    return Eigenpairs(w, V, found.method, found.sizes, found.exact)


def checked_hermitian(A: Matrix) -> tuple[Operand | MatrixFree, int]:
    """As ``checked_matrix``. The symmetry of a stored matrix is left to ``ritz_pairs``."""
    if not is_matrix_free(A):
        matrix, exponent = checked_matrix("A", A)
        check_square("A", matrix.shape)
        return matrix, exponent
    operator = CheckedOperator("A", A, hermitian=True)
    check_square("A", operator.shape)
    operator.probe()
    return operator, operator.exponent


def ritz_pairs(
    A: Operand | MatrixFree, V: Array, AV: Array, k: int, exponent: int
) -> tuple[Array, Array]:
    """The k of largest modulus for A·2^exponent, in the span of the orthonormal V and of AV."""
    further, stored = new_directions(V, AV), not isinstance(A, MatrixFree)
    probes = np.random.default_rng(0).standard_normal((len(V), _PROBES * stored)).astype(V.dtype)
    block = np.hstack([further, probes])
    images, probed = np.hsplit(times(A, block) if block.size else block, [further.shape[1]])
    if not isinstance(A, MatrixFree):
        _check_symmetry(A, probes, probed, exponent)
    basis = np.hstack([V, further])
    core = adjoint_times(basis, np.hstack([AV, images]))
    w, Z = eigenpairs((core + core.conj().T) / 2)
    order = np.argsort(-abs(w), kind="stable")[:k]
    return unscaled("A's eigenvalues", w[order], exponent, w.dtype), times(basis, Z[:, order])


def _check_symmetry(A: Operand, probes: Array, products: Array, exponent: int) -> None:
    """xᴴAy and yᴴAx differ by about ‖A − Aᴴ‖_F, and each product has a length of about ‖A‖_F."""
    forms = probes.T @ products
    allowed = _ASYMMETRY[products.real.itemsize] * _PROBES**0.5 * np.linalg.norm(products)
    if np.linalg.norm(forms - forms.conj().T) <= allowed:
        return
    matrix = A.toscipy() if isinstance(A, Sparse) else A
    i, j = np.unravel_index(abs(matrix - matrix.conj().T).argmax(), A.shape)
    one, other = times_power_of_two(np.array([matrix[i, j], matrix[j, i]]), exponent)
    raise InputError(
        f"A must be Hermitian, but holds {one:g} in row {i}, column {j} and {other:g} in row {j}, "
        f"column {i}; use (A + A.conj().T) / 2, or low_rank"
    )
