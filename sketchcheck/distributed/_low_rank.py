"""Distributed low-rank approximation, as users call it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sketchcheck._checks import InputError, choice, fraction, integer
from sketchcheck._types import Array, Rng
from sketchcheck.distributed._connect import connect
from sketchcheck.distributed._coordinator import Coordinator, Counted, Round
from sketchcheck.distributed._protocols import PROTOCOLS, Subspace
from sketchcheck.distributed._rows import Packed, split_columns, unpack
from sketchcheck.distributed._server import Server
from sketchcheck.distributed.sampling._linear import RowSpan
from sketchcheck.kernels._random import seed_from
from sketchcheck.sketches._lazy import is_dask_array
from sketchcheck.solvers._inputs import unscaled


@dataclass(frozen=True, eq=False)
class Approximation(Counted):
    """The approximation AWWᴴ, and what it took to agree on W.

    Attributes
    ----------
    basis : (d, k) ndarray
        W, with orthonormal columns.
    factors : list
        AᵗW for each part: arrays, or on a cluster futures that stay beside the parts.
    traffic : tuple
        For each round its ``name``, the words sent ``down`` to the servers and those sent ``up``.
    protocol, partition : str
    sizes : dict
        ``m``, the rows of a coreset or of SA; ``t1`` and ``t2``, the sides of the small sketch.
        For ``"sparse"``, those of :class:`KernelComponents`.
    exact : bool
        Whether A is so small that nothing was sketched or cut, and W is optimal.
    rows : ndarray or None
        For ``"sparse"``, the numbers of the rows of A whose span holds W.

    Examples
    --------
    >>> import numpy as np
    >>> from sketchcheck import distributed
    >>> parts = list(np.random.default_rng(0).standard_normal((2, 500, 40)))
    >>> result = distributed.low_rank(parts, k=3, protocol="fss")
    >>> result.basis.shape, [factor.shape for factor in result.factors]
    ((40, 3), [(500, 3), (500, 3)])
    >>> result.words < 2 * 500 * 40  # fewer than sending the parts
    True
    """

    basis: Array = field(repr=False)
    factors: list[Any] = field(repr=False)
    traffic: tuple[Round, ...]
    protocol: str
    partition: str
    sizes: dict[str, int]
    exact: bool
    rows: Array | None = field(default=None, repr=False)


def low_rank(
    parts: Any,
    k: int,
    eps: float = 0.25,
    delta: float = 0.1,
    *,
    protocol: str = "kvw",
    partition: str | None = None,
    client: Any = None,
    rng: Rng = None,
) -> Approximation:
    """Find W with ‖A − AWWᴴ‖_F ≤ (1 + ε)‖A − A_k‖_F, with probability 1 − δ, without forming A.

    Parameters
    ----------
    parts : list or Dask array
        One matrix for each server: an array, a sparse matrix, or a Dask future or delayed value
        that gives one. The row blocks of a Dask array are its parts.
    k : int
        The rank, at most min(n, d).
    eps, delta : float
        ε in (0, 1] is on the unsquared error; δ is in (0, 1).
    protocol : {"kvw", "bwz", "fss", "sparse"}
        With s servers, ``"kvw"`` sends O(sdk/ε) + s·poly(k/ε) words and ``"bwz"``
        O(sdk) + s·poly(k/ε). ``"fss"`` sends O(sdk/ε) and never fails, but takes an SVD of each
        part. ``"sparse"`` sends only actual rows, O(skφ/ε) + s·poly(k/ε) words for φ nonzeros a
        row, whatever d is. The last two need a partition by rows.
    partition : {"rows", "sum"}, optional
        Whether A is the parts stacked or added. By default ``"rows"`` for ``"fss"``,
        ``"sparse"`` and a Dask array, and otherwise ``"sum"``.
    client : dask.distributed.Client, optional
        By default the client of any futures among the parts. Without one, the servers take turns
        in this process.
    rng : int, Generator or None
        As in SciPy. A seed gives the same answer with and without a cluster.

    Returns
    -------
    Approximation

    Raises
    ------
    InputError
        If an argument or a part is unusable.
    PartError
        If a part is lost for good, or its loader fails.

    Notes
    -----
    The sizes of the randomized protocols have the orders of the theorems, but empirical
    constants. The proven ones of ``"kvw"`` exceed a million even at k = 1.

    Examples
    --------
    >>> import numpy as np
    >>> from sketchcheck import distributed
    >>> rng = np.random.default_rng(0)
    >>> A = rng.standard_normal((600, 2)) @ rng.standard_normal((2, 80))
    >>> W = distributed.low_rank(np.array_split(A, 3), k=2, partition="rows", rng=0).basis
    >>> np.allclose(A @ W @ W.T, A)
    True
    """
    k, eps = integer("k", k), fraction("eps", eps, allow_one=True)
    delta, seed = fraction("delta", delta), seed_from(rng)
    servers = assemble(parts, protocol, partition, client)
    servers.require_at_most(k, min(servers.shape))
    return deliver(servers, protocol, PROTOCOLS[protocol](servers, k, eps, delta, seed))


def assemble(parts: Any, protocol: str, partition: str | None, client: Any) -> Coordinator:
    needs_rows = choice("protocol", protocol, PROTOCOLS) in ("fss", "sparse")
    if partition is None:
        partition = "rows" if needs_rows or is_dask_array(parts) else "sum"
    if choice("partition", partition, ("rows", "sum")) == "sum":
        if needs_rows:
            raise InputError(
                f'{protocol} needs partition="rows"; for parts that add up use kvw or bwz'
            )
        if is_dask_array(parts):
            raise InputError('the blocks of a Dask array are rows, so partition cannot be "sum"')
    return Coordinator(connect(parts, client), partition)


def deliver(servers: Coordinator, protocol: str, found: Subspace) -> Approximation:
    """The last round of every protocol: each server gets W, and keeps its own AᵗW."""
    if found.short_form is None:
        W = np.linalg.qr(found.span).Q.astype(servers.dtype)
        factors = servers.tell(_keep_factor, W)
    else:
        W, factors = found.span, servers.tell(_keep_factor_from_rows, *found.short_form)
    traffic = tuple(servers.traffic)
    return Approximation(
        W, factors, traffic, protocol, servers.partition, found.sizes, found.exact, found.rows
    )


def _keep_factor(server: Server, W: Array) -> Array:
    product = np.ascontiguousarray(server.times(W))
    return unscaled(f"the factor of part {server.index}", product, server.exponent, W.dtype)


def _keep_factor_from_rows(server: Server, rows: Packed, vectors: Array) -> Array:
    A, k = server.rows(server.exponent), vectors.shape[1]
    span = RowSpan(unpack(rows, A.shape[1]))
    columns, W = span.basis(vectors[:, vectors.any(axis=0)], k)
    product = np.asarray(split_columns(A, columns)[0] @ W)
    return unscaled(f"the factor of part {server.index}", product, server.exponent, server.dtype)
