"""Low rank of an implicit matrix, as users call it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import svds

from sketchcheck._checks import InputError, fraction, integer
from sketchcheck._types import Array, Matrix, Rng
from sketchcheck.distributed._connect import connect
from sketchcheck.distributed._coordinator import Coordinator, Counted, Round
from sketchcheck.distributed._rows import as_dense, completed, split_columns
from sketchcheck.distributed.implicit._functions import Function
from sketchcheck.distributed.implicit._protocol import sample_rows, sample_size
from sketchcheck.kernels._random import seed_from
from sketchcheck.kernels._thresholds import Threshold
from sketchcheck.sketches._lazy import is_dask_array
from sketchcheck.solvers._factor import truncated_svd

_LARGE = Threshold(1 << 20, miniature=1 << 10)


@dataclass(frozen=True, eq=False)
class ImplicitApproximation(Counted):
    """The approximation AWWᵀ, and what it took to find W.

    Attributes
    ----------
    basis : ndarray
        W, with a row for each column of A, and k orthonormal columns.
    sample : ndarray, or CSR if A is sparse
        B, the scaled rows of A whose top right singular vectors are W. E BᵀB = AᵀA.
    function : PowerMean, Huber or Fourier
        ``function(parts) @ basis`` gives the coordinates of any rows that are at hand.
    traffic : tuple
        For each round its ``name``, the words sent ``down`` to the servers and those sent ``up``.
    sizes : dict
        ``r``, the rows drawn.
    exact : bool
        Whether A has so few rows that each was taken once, and W is optimal.

    Examples
    --------
    >>> import numpy as np
    >>> from sketchcheck.distributed import PowerMean, implicit_low_rank
    >>> parts = list(np.random.default_rng(0).random((3, 2000, 12)))
    >>> result = implicit_low_rank(parts, k=2, function=PowerMean(4), rng=0)
    >>> (result.function(parts) @ result.basis).shape
    (2000, 2)
    """

    basis: Array = field(repr=False)
    sample: Matrix = field(repr=False)
    function: Function
    traffic: tuple[Round, ...]
    sizes: dict[str, int]
    exact: bool


def implicit_low_rank(
    parts: Any,
    k: int,
    function: Function,
    eps: float = 0.25,
    delta: float = 0.1,
    *,
    client: Any = None,
    rng: Rng = None,
) -> ImplicitApproximation:
    """Find W with ‖A − AWWᵀ‖²_F ≤ ‖A − A_k‖²_F + ε‖A‖²_F, for A a function of the parts.

    Parameters
    ----------
    parts : list
        One matrix for each server, all of one shape, and of any kind that :func:`low_rank` takes.
    k : int
        The rank, at most the shorter side of A.
    function : PowerMean, Huber or Fourier
    eps, delta : float
        ε in (0, 1] is a share of A's squared norm. The bound fails with probability δ at most.
    client, rng
        As for :func:`low_rank`.

    Returns
    -------
    ImplicitApproximation

    Raises
    ------
    InputError
        If an argument or a part is unusable.
    PartError
        If a part is lost for good, or its loader fails.

    Notes
    -----
    The promise is additive, since a relative one needs far more communication (Woodruff and
    Zhong, 2016). The words do not depend on n. The bound is proven in the mean, and the sample
    size's term in δ is empirical.

    Examples
    --------
    >>> import numpy as np
    >>> from sketchcheck.distributed import Huber, implicit_low_rank
    >>> parts = list(np.random.default_rng(0).random((3, 2000, 12)))
    >>> W = implicit_low_rank(parts, k=2, function=Huber(2.0), rng=0).basis
    >>> A = np.minimum(sum(parts), 2.0)
    >>> bool(np.sum((A - A @ W @ W.T) ** 2) < 0.25 * np.sum(A**2))
    True
    """
    k, eps = integer("k", k), fraction("eps", eps, allow_one=True)
    delta, seed = fraction("delta", delta), seed_from(rng)
    if not isinstance(function, Function):
        raise InputError(
            f"function must be PowerMean(p), Huber(c) or Fourier(features, gamma), not {function!r}"
        )
    if is_dask_array(parts):
        raise InputError("parts must be a list of matrices of one shape, not one Dask array")
    servers = Coordinator(connect(parts, client), "function")
    n, d = servers.shape
    shape = n, function._width(d)
    if k > min(shape):
        raise InputError(f"k must be at most {min(shape)} for A of shape {shape}, not {k}")
    r = sample_size(function, len(servers), k, eps, delta)
    with np.errstate(over="ignore", invalid="ignore"):
        return approximation(servers, function, sample_rows(servers, function, r, seed), r, k)


def approximation(
    servers: Coordinator, f: Function, B: Matrix, r: int, k: int
) -> ImplicitApproximation:
    n, largest = servers.shape[0], abs(B).max()
    if not np.isfinite(largest):
        raise InputError("the sampled rows of A overflow; scale the parts")
    W = completed(_leading_vectors(B / (largest or 1), k), k)
    return ImplicitApproximation(W, B, f, tuple(servers.traffic), {"r": min(r, n)}, r >= n)


def _leading_vectors(B: Matrix, k: int) -> Array:
    """At most k right singular vectors, as columns."""
    d, columns = B.shape[1], np.arange(B.shape[1])
    if sparse.issparse(B):
        columns = np.union1d(B.indices, [0])
        B = split_columns(B, columns)[0]
    if sparse.issparse(B) and B.shape[0] * B.shape[1] > _LARGE() and 4 * k < min(B.shape):
        Vh = svds(B, k, rng=0)[2][::-1]
    else:
        Vh = truncated_svd(as_dense(B), min(k, *B.shape))[2]
    W = np.zeros((d, len(Vh)))
    W[columns] = Vh.T
    return W
