"""Kernel PCA, as users call it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sketchcheck._checks import InputError, choice, fraction, integer
from sketchcheck._types import Array, Matrix, Rng
from sketchcheck.distributed._connect import as_parts, connect
from sketchcheck.distributed._coordinator import Coordinator, Counted, Round
from sketchcheck.distributed._rows import blocks
from sketchcheck.distributed._server import checked_rows
from sketchcheck.distributed.sampling._kernels import Kernel, Polynomial, Rbf
from sketchcheck.distributed.sampling._protocol import Directions, padded, sampled_span
from sketchcheck.kernels._random import seed_from
from sketchcheck.sketches.features._map import coefficient


@dataclass(frozen=True, eq=False)
class KernelComponents(Counted):
    """k directions in feature space, each a combination of t of the points.

    Attributes
    ----------
    points : (t, d) ndarray, or CSR if any part is sparse
    rows : (t,) ndarray
        The points' numbers in the parts stacked.
    coefficients : (t, k) ndarray
        C, with CᵀK(points, points)C = I. If the data has fewer than k directions above rounding
        error, the last columns are zero.
    eigenvalues : (k,) ndarray
        The sum of all points' squared coordinates along each direction, largest first. The error
        is Tr K minus their sum.
    traffic : tuple
        For each round its ``name``, the words sent ``down`` to the servers and those sent ``up``.
    sizes : dict
        ``w``, the width of the embedding; ``c1`` and ``c2``, the points drawn by leverage and by
        distance; ``t1`` and ``t``, the independent points after each of those stages.
    exact : bool
        Whether there are so few points that all were drawn, and the answer is optimal.

    Examples
    --------
    >>> import numpy as np
    >>> from sketchcheck.distributed import kernel_pca
    >>> X = np.random.default_rng(0).standard_normal((400, 5))
    >>> components = kernel_pca(X, k=2, rng=0)
    >>> np.allclose((components.transform(X) ** 2).sum(axis=0), components.eigenvalues)
    True
    """

    points: Matrix = field(repr=False)
    rows: Array = field(repr=False)
    coefficients: Array = field(repr=False)
    eigenvalues: Array = field(repr=False)
    traffic: tuple[Round, ...]
    sizes: dict[str, int]
    exact: bool
    _kernel: Kernel = field(repr=False)

    def transform(self, X: Matrix) -> Array:
        """K(X, points)·C: the k coordinates of each row of X, which may be dense or sparse."""
        X = self._kernel.checked("X", checked_rows("X", X))
        if X.shape[1] != (d := self.points.shape[1]):
            raise InputError(f"X has {X.shape[1]} columns, but the points have {d}")
        products = self._kernel.against(self.points)
        return np.vstack([products(block) @ self.coefficients for block in blocks(X)])


def kernel_pca(
    parts: Any,
    k: int,
    eps: float = 0.25,
    delta: float = 0.1,
    *,
    kernel: str = "rbf",
    degree: int = 3,
    gamma: float | None = None,
    coef0: float = 1.0,
    client: Any = None,
    rng: Rng = None,
) -> KernelComponents:
    """Find k directions in a kernel's feature space, without forming the Gram matrix K.

    Parameters
    ----------
    parts : matrix, list or Dask array
        Real points as rows: one dense or sparse matrix, or blocks of rows as for :func:`low_rank`.
    k : int
        At most the number of points.
    eps, delta : float
        ε in (0, 1] is on the squared error; δ is in (0, 1).
    kernel : {"rbf", "poly", "linear"}
        exp(−gamma‖x − y‖²), (gamma⟨x, y⟩ + coef0)^degree or ⟨x, y⟩.
    degree, gamma, coef0
        As in scikit-learn: gamma is 1/d by default. coef0 must not be negative.
    client, rng
        As for :func:`low_rank`.

    Returns
    -------
    KernelComponents

    Raises
    ------
    InputError
        If an argument or a part is unusable, or ε is so small that the sample's Gram matrix
        would not fit in memory.
    PartError
        If a part is lost for good, or its loader fails.

    Notes
    -----
    The error is the sum of the points' squared distances from the subspace, and its optimum is
    the sum of K's eigenvalues after the first k. With probability 1 − δ the error is within
    1 + ε of that, plus ε·Tr K for the Gaussian kernel (Balcan, Liang, Song, Woodruff and Xie,
    2016). The sizes have the theorem's orders, but empirical constants. Unlike scikit-learn's
    ``KernelPCA``, this does not centre the points in feature space.

    Examples
    --------
    >>> import numpy as np
    >>> from sketchcheck.distributed import kernel_pca
    >>> X = np.random.default_rng(0).standard_normal((400, 5))
    >>> components = kernel_pca(np.array_split(X, 2), k=3, kernel="poly", degree=2, rng=0)
    >>> components.transform(X).shape
    (400, 3)
    """
    k, eps = integer("k", k), fraction("eps", eps, allow_one=True)
    delta, seed = fraction("delta", delta), seed_from(rng)
    choice("kernel", kernel, ("rbf", "poly", "linear"))
    degree, coef0 = integer("degree", degree), coefficient("coef0", coef0, allow_zero=True)
    gamma = None if gamma is None else coefficient("gamma", gamma)
    servers = Coordinator(connect(as_parts(parts), client), "rows")
    servers.require_at_most(k, servers.shape[0])
    space = kernel_named(kernel, degree, gamma or 1 / servers.shape[1], coef0)
    return components(servers, space, sampled_span(servers, space, k, eps, delta, seed), k)


def kernel_named(name: str, degree: int, gamma: float, coef0: float) -> Kernel:
    if name == "rbf":
        return Rbf(gamma)
    return Polynomial(degree, gamma, coef0) if name == "poly" else Polynomial(1, 1.0, 0.0)


def components(servers: Coordinator, kernel: Kernel, found: Directions, k: int) -> KernelComponents:
    points, rows = found.sample
    C = padded(kernel.span(points).coefficients @ found.vectors, k)
    eigenvalues = np.pad(found.norms**2, (0, k - len(found.norms)))
    traffic = tuple(servers.traffic)
    return KernelComponents(points, rows, C, eigenvalues, traffic, found.sizes, found.exact, kernel)
