"""The protocol of Woodruff and Zhong: a few rows of A, sampled nearly by their lengths.

A function of a ``Server`` runs beside a part; the rest runs on the coordinator.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sketchcheck._types import Array, Matrix
from sketchcheck.distributed._coordinator import Coordinator
from sketchcheck.distributed._rows import Packed, canonical, pack, unpack
from sketchcheck.distributed._server import Server
from sketchcheck.distributed.implicit._functions import Entrywise, Function
from sketchcheck.kernels._random import spawn


class Draws(NamedTuple):
    """Row numbers, drawn with replacement, and the probability q that each had."""

    rows: Array
    q: Array


def sample_rows(servers: Coordinator, f: Function, r: int, seed: int) -> Matrix:
    """B, with E BᵀB = AᵀA: r rows of A, each drawn with probability q and scaled by 1/√(rq)."""
    rows, q = draw(servers, f, r, seed)
    return scaled(gather(servers, f, rows), rows, 1 / (len(rows) * q))


def sample_size(f: Function, s: int, k: int, eps: float, delta: float) -> int:
    """The mean error is proven for this size. That it holds but for δ is empirical."""
    return math.ceil(min(2 * max(k, -math.log(delta)) * f._oversampling(s) / eps / eps, 2**62))


def draw(servers: Coordinator, f: Function, r: int, seed: int) -> Draws:
    """By the sum of the servers' own weights: first a server, and then one of its rows."""
    n = servers.shape[0]
    if r >= n:
        return Draws(np.arange(n), np.full(n, 1 / n))
    if not isinstance(f, Entrywise):
        return uniformly(n, r, seed)
    totals, (own, *seeds) = np.array(list(servers.ask(weigh, f))), spawn(seed, len(servers) + 1)
    if not totals.any():
        return uniformly(n, r, seed)
    counts = np.random.default_rng(own).multinomial(r, totals / totals.sum()).tolist()
    orders = [(f, count, seed) for count, seed in zip(counts, seeds, strict=True)]
    rows = np.concatenate(list(servers.ask_each(pick_rows, orders)))
    return Draws(rows, servers.total(weigh_rows, f, rows) / totals.sum())


def uniformly(n: int, r: int, seed: int) -> Draws:
    return Draws(np.random.default_rng(seed).integers(n, size=r), np.full(r, 1 / n))


def gather(servers: Coordinator, f: Function, rows: Array) -> Matrix:
    replies = servers.ask(send_rows, f, rows)
    gathered = f._of((unpack(reply, servers.shape[1]) for reply in replies), len(servers))
    return canonical(gathered)


def scaled(gathered: Matrix, rows: Array, weights: Array) -> Matrix:
    """A row that was drawn several times is kept once, with all its weight."""
    _, first, which = np.unique(rows, return_index=True, return_inverse=True)
    return sparse.diags_array(np.sqrt(np.bincount(which, weights))) @ gathered[first]


def weigh(server: Server, f: Entrywise) -> float:
    return float(f._weights(_part(server, f), server.exponent).sum())


def pick_rows(server: Server, f: Entrywise, count: int, seed: int) -> Array:
    if not count:
        return np.arange(0)
    weights = f._weights(_part(server, f), server.exponent)
    return np.random.default_rng(seed).choice(len(weights), count, p=weights / weights.sum())


def weigh_rows(server: Server, f: Entrywise, rows: Array) -> Array:
    return f._weights(_part(server, f)[rows], server.exponent)


def send_rows(server: Server, f: Function, rows: Array) -> Packed:
    return pack(_part(server, f)[rows])


def _part(server: Server, f: Function) -> Matrix:
    part = server.rows()
    f._check(f"part {server.index}", part)
    return part
