"""Distributed low-rank approximation, as users call it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sketchcheck._checks import InputError, choice, fraction, integer
from sketchcheck._types import Array, Rng
from sketchcheck.distributed._connect import connect
from sketchcheck.distributed._coordinator import Coordinator, Round
from sketchcheck.distributed._protocols import PROTOCOLS, Subspace
from sketchcheck.distributed._server import Server
from sketchcheck.kernels._random import seed_from
from sketchcheck.sketches._lazy import is_dask_array
from sketchcheck.solvers._inputs import unscaled


@dataclass(frozen=True, eq=False)
class Approximation:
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
    exact : bool
        Whether A is so small that nothing was sketched or cut, and W is optimal.
    """

    basis: Array = field(repr=False)
    factors: list[Any] = field(repr=False)
    traffic: tuple[Round, ...]
    protocol: str
    partition: str
    sizes: dict[str, int]
    exact: bool

    @property
    def words(self) -> int:
        """The numbers sent, in both directions."""
        return sum(each.down + each.up for each in self.traffic)

    @property
    def rounds(self) -> int:
        return len(self.traffic)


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
    protocol : {"kvw", "bwz", "fss"}
        With s servers, ``"kvw"`` sends O(sdk/ε) + s·poly(k/ε) words and ``"bwz"``
        O(sdk) + s·poly(k/ε). ``"fss"`` sends O(sdk/ε) and never fails, but takes an SVD of each
        part and needs a partition by rows.
    partition : {"rows", "sum"}, optional
        Whether A is the parts stacked or added. By default ``"rows"`` for ``"fss"`` and for a
        Dask array, and otherwise ``"sum"``.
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
    The sketch sizes of ``"kvw"`` and ``"bwz"`` have the orders of the theorems, but empirical
    constants. The proven ones exceed a million even at k = 1.
    """
    k, eps = integer("k", k), fraction("eps", eps, allow_one=True)
    delta, seed = fraction("delta", delta), seed_from(rng)
    servers = assemble(parts, protocol, partition, client)
    require_at_most(k, min(servers.shape), servers)
    return deliver(servers, protocol, PROTOCOLS[protocol](servers, k, eps, delta, seed))


def assemble(parts: Any, protocol: str, partition: str | None, client: Any) -> Coordinator:
    choice("protocol", protocol, PROTOCOLS)
    if partition is None:
        partition = "rows" if protocol == "fss" or is_dask_array(parts) else "sum"
    if choice("partition", partition, ("rows", "sum")) == "sum":
        if protocol == "fss":
            raise InputError('fss needs partition="rows"; for parts that add up use kvw or bwz')
        if is_dask_array(parts):
            raise InputError('the blocks of a Dask array are rows, so partition cannot be "sum"')
    return Coordinator(connect(parts, client), partition)


def require_at_most(k: int, most: int, servers: Coordinator) -> None:
    if k > most:
        raise InputError(f"k must be at most {most} for A of shape {servers.shape}, not {k}")


def deliver(servers: Coordinator, protocol: str, found: Subspace) -> Approximation:
    """The last round of every protocol: each server gets W, and keeps its own AᵗW."""
    W = np.linalg.qr(found.span).Q.astype(servers.dtype)
    factors = servers.tell(_keep_factor, W)
    traffic = tuple(servers.traffic)
    return Approximation(W, factors, traffic, protocol, servers.partition, found.sizes, found.exact)


def _keep_factor(server: Server, W: Array) -> Array:
    product = np.ascontiguousarray(server.times(W))
    return unscaled(f"the factor of part {server.index}", product, server.exponent, W.dtype)
