"""Distributed k-means: agree on a projection, then cluster the projected rows."""

import math
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.cluster import vq

from sketchcheck._checks import fraction, integer
from sketchcheck._types import Array, Rng
from sketchcheck.distributed._coordinator import Coordinator, Round, add_up, in_double
from sketchcheck.distributed._low_rank import Approximation, assemble, deliver
from sketchcheck.distributed._protocols import PROTOCOLS
from sketchcheck.distributed._server import Server
from sketchcheck.kernels._random import spawn
from sketchcheck.solvers._inputs import unscaled

_RESTARTS = 8


@dataclass(frozen=True, eq=False)
class Clustering:
    """Clusters of the rows of A.

    Attributes
    ----------
    labels : (n,) ndarray
        The cluster of each row, numbered from 0.
    centers : ndarray
        The mean of each cluster's rows. There are k, unless some clusters came out empty.
    projection : Approximation
        The subspace that was clustered in, with its own traffic, which does not depend on n.
    traffic : tuple
        The rounds of the clustering alone, which do.

    Examples
    --------
    >>> import numpy as np
    >>> from sketchcheck.distributed import kmeans
    >>> points = np.array([[0.0, 0], [0, 2], [10, 0], [10, 2]])
    >>> clustering = kmeans([points], k=2, partition="rows", rng=0)
    >>> clustering.centers[clustering.labels].tolist()
    [[0.0, 1.0], [0.0, 1.0], [10.0, 1.0], [10.0, 1.0]]
    """

    labels: Array = field(repr=False)
    centers: Array = field(repr=False)
    projection: Approximation
    traffic: tuple[Round, ...]

    @property
    def words(self) -> int:
        """The numbers sent for the clustering, without those of the projection."""
        return sum(each.down + each.up for each in self.traffic)


def kmeans(
    parts: Any,
    k: int,
    eps: float = 0.25,
    delta: float = 0.1,
    *,
    protocol: str = "kvw",
    partition: str | None = None,
    client: Any = None,
    rng: Rng = None,
) -> Clustering:
    """Cluster the rows of A into k, in k + ⌈k/ε⌉ dimensions.

    The arguments are those of :func:`low_rank`, except that k is at most n and ε is on the
    k-means cost, a sum of squares.

    Notes
    -----
    With probability 1 − δ, the cost of every clustering of the rows of AW, plus the constant
    ‖A − AWWᴴ‖²_F, exceeds its cost on A by between 0 and ε‖A − A_k‖²_F. So a clustering within γ
    of the best for AW is within γ(1 + ε) for A. The coordinator gathers AW, and takes the best of
    eight runs of SciPy's k-means from k-means++ starts, which is a heuristic.

    Examples
    --------
    >>> import numpy as np
    >>> from sketchcheck.distributed import kmeans
    >>> noise = np.random.default_rng(0).standard_normal((2, 100, 30))
    >>> labels = kmeans([noise[0] + 10, noise[1] - 10], k=2, partition="rows", rng=0).labels
    >>> np.bincount(labels).tolist()
    [100, 100]
    """
    k, eps = integer("k", k), fraction("eps", eps, allow_one=True)
    delta, seeds = fraction("delta", delta), spawn(rng, 2)
    servers = assemble(parts, protocol, partition, client)
    servers.require_at_most(k, servers.shape[0])
    rank = min(k + math.ceil(min(k / eps, *servers.shape)), *servers.shape)
    unsquared = eps / (1 + math.sqrt(1 + eps))  # √(1 + ε) − 1
    found = PROTOCOLS[protocol](servers, rank, unsquared, delta, seeds[0])
    return cluster(servers, deliver(servers, protocol, found), k, seeds[1])


def cluster(servers: Coordinator, projection: Approximation, k: int, seed: int) -> Clustering:
    shares = servers.ask(_send_points, projection.basis)
    points = in_double(np.vstack(list(shares))) if servers.partition == "rows" else add_up(shares)
    labels = _best_labels(np.ascontiguousarray(points).view(float), k, seed)

    counts = np.bincount(labels)
    own_labels = [
        (labels[first : first + height], len(counts))
        for first, height in zip(servers.first_rows, servers.heights, strict=True)
    ]
    means = add_up(servers.ask_each(_sum_clusters, own_labels)) / counts[:, None]
    centers = unscaled("the centers", means, servers.exponent, servers.dtype)
    return Clustering(labels, centers, projection, tuple(servers.traffic[projection.rounds :]))


def _send_points(server: Server, W: Array) -> Array:
    return np.ascontiguousarray(server.times(W))


def _sum_clusters(server: Server, labels: Array, count: int) -> Array:
    members = labels[:, None] == np.arange(count)
    return server.combine_rows(members.astype(server.A.dtype))


def _best_labels(points: Array, k: int, seed: int) -> Array:
    # SciPy's distances cancel far from the origin, and its stopping threshold is absolute.
    points = points - points.mean(axis=0)
    points /= abs(points).max() or 1
    points /= np.linalg.norm(points) / math.sqrt(len(points)) or 1
    rng = np.random.default_rng(seed)

    def one_run() -> tuple[float, Array]:
        start, _ = vq.kmeans2(points, k, iter=1, minit="++", rng=rng)
        labels, distances = vq.vq(points, vq.kmeans(points, start)[0])
        return float(distances @ distances), labels

    # With fewer than k distinct points, some clusters are rightly empty.
    with warnings.catch_warnings(), np.errstate(invalid="ignore"):
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        _, labels = min((one_run() for _ in range(_RESTARTS)), key=lambda run: run[0])
    return np.asarray(np.unique(labels, return_inverse=True)[1])
