"""The protocol of Balcan, Liang, Song, Woodruff and Xie. With the linear kernel it is the sparse
protocol of Boutsidis, Woodruff and Zhong.

A function of a ``Server`` runs beside a part; the rest runs on the coordinator.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Matrix
from sketchcheck.distributed._coordinator import Coordinator
from sketchcheck.distributed._rows import Packed, blocks, pack, squared_lengths, stacked, unpack
from sketchcheck.distributed._server import Server
from sketchcheck.distributed.sampling._memory import memory_limit
from sketchcheck.distributed.sampling._space import Space
from sketchcheck.kernels._random import spawn

# The keys of a server's best rows, and those rows' numbers in its part.
Bids = tuple[Array, Array]

# For t sampled rows, the peak was measured at 5 to 10 matrices of t × t.
_GRAM_COPIES = 10
_ALWAYS_FITS = 1000  # Below this many rows, asking the system is not worth its time.


class Sample(NamedTuple):
    """Independent rows, and their numbers in A."""

    rows: Matrix
    indices: Array


class Directions(NamedTuple):
    """Up to k ``vectors``, in the basis of the sample's span, and the norm of A along each."""

    sample: Sample
    vectors: Array
    norms: Array
    sizes: dict[str, int]
    exact: bool


def sampled_span(
    servers: Coordinator, space: Space, k: int, eps: float, delta: float, seed: int
) -> Directions:
    """The best k directions in the span of rows drawn by leverage, and then by distance."""
    (w, c1, c2), seeds = sample_sizes(k, eps, delta), spawn(seed, 3)
    if space.needs_gram(servers.shape[1]):
        require_memory(servers, k, eps, delta)

    norms, V = space.leading(servers.ask(embed, space, w, seeds[0]), w, k)
    first = draw(servers, space, c1, seeds[1], bid_by_leverage, (w, seeds[0], padded(V / norms, k)))
    both = draw(servers, space, c2, seeds[2], bid_by_distance, (pack(first.rows),), first)
    norms, V = best_in_span(servers, space, both, k)

    sizes = {"w": w, "c1": c1, "c2": c2, "t1": len(first.indices), "t": len(both.indices)}
    return Directions(both, V, norms, sizes, servers.shape[0] <= c2)


def sample_sizes(k: int, eps: float, delta: float) -> tuple[int, int, int]:
    """The embedding's width, and the rows drawn in each stage. The constants are empirical."""
    log = -math.log(delta)
    adaptive = min((2 * k + log) / eps, 2**62)
    return 2 * k + 4, math.ceil(2 * k * max(math.log(k) + log, 1)), math.ceil(adaptive)


def require_memory(servers: Coordinator, k: int, eps: float, delta: float) -> None:
    """Refuse a sample whose Gram matrix would not fit, before any row is sent."""
    _, c1, c2 = sample_sizes(k, eps, delta)
    t = min(c1 + c2, servers.shape[0])
    bytes_per_entry = _GRAM_COPIES * np.promote_types(servers.dtype, float).itemsize
    if t <= _ALWAYS_FITS or t <= (most := math.isqrt(memory_limit() // bytes_per_entry)):
        return
    fitting = (2 * k - math.log(delta)) / max(most - c1 - 1, 1)
    if fitting <= 1:
        step = 10.0 ** (math.floor(math.log10(fitting)) - 1)
        remedy = f"eps={math.ceil(fitting / step) * step:.2g} or more would fit"
    else:
        remedy = "no eps would fit, so lower k"
    raise InputError(
        f"eps={eps:g} at k={k} samples {t:,} rows, whose {t:,} × {t:,} matrices need about "
        f"{t * t * bytes_per_entry / 2**30:,.1f} GiB, but there are "
        f"{memory_limit() / 2**30:,.1f} GiB; {remedy}"
    )


def draw(
    servers: Coordinator,
    space: Space,
    count: int,
    seed: int,
    bid: Callable[..., Bids],
    message: tuple[Any, ...],
    earlier: Sample | None = None,
) -> Sample:
    """Add the rows of the ``count`` highest bids to a sample, and drop any that add nothing."""
    keys, numbers = zip(*servers.ask(bid, space, count, seed, *message), strict=True)
    everyone = np.concatenate(keys)
    won = np.zeros(len(everyone), bool)
    won[np.argsort(-everyone, kind="stable")[:count]] = True
    shares = np.split(won & (everyone > -np.inf), np.cumsum([len(own) for own in keys])[:-1])
    wanted = [own[share] for own, share in zip(numbers, shares, strict=True)]

    replies = servers.ask_each(send_rows, [(space, own) for own in wanted])
    pieces = [
        Sample(unpack(reply, servers.shape[1]), first + own)
        for reply, first, own in zip(replies, servers.first_rows, wanted, strict=True)
    ]
    all_rows, all_indices = zip(*pieces, *[earlier] * (earlier is not None), strict=True)
    indices, places = np.unique(np.concatenate(all_indices), return_index=True)
    rows = stacked(all_rows)[places]
    kept = space.independent(rows)
    return Sample(rows[kept], indices[kept])


def best_in_span(servers: Coordinator, space: Space, sample: Sample, k: int) -> tuple[Array, Array]:
    summaries = servers.ask(summarise, space, pack(sample.rows))
    return space.leading(summaries, len(sample.indices), k)


def padded(columns: Array, k: int) -> Array:
    return np.pad(columns, ((0, 0), (0, k - columns.shape[1])))


def embed(server: Server, space: Space, w: int, seed: int) -> Array:
    return space.summary(space.embed(X, w, seed) for X in blocks(space.rows_of(server)))


def bid_by_leverage(
    server: Server, space: Space, count: int, seed: int, w: int, embedding: int, whitening: Array
) -> Bids:
    embedded = (space.embed(X, w, embedding) for X in blocks(space.rows_of(server)))
    return bids(server, [squared_lengths(E @ whitening) for E in embedded], count, seed)


def bid_by_distance(server: Server, space: Space, count: int, seed: int, rows: Packed) -> Bids:
    A = space.rows_of(server)
    span = space.span(unpack(rows, A.shape[1]))
    return bids(server, [span.squared_distances(X) for X in blocks(A)], count, seed)


def send_rows(server: Server, space: Space, numbers: Array) -> Packed:
    return pack(space.as_sent(space.rows_of(server)[numbers]))


def summarise(server: Server, space: Space, rows: Packed) -> Array:
    A = space.rows_of(server)
    sample = unpack(rows, A.shape[1])
    span = space.span(sample)
    return space.summary(span.coordinates(X) for X in blocks(A, 4 * sample.shape[0]))


def bids(server: Server, weights: list[Array], count: int, seed: int) -> Bids:
    """The highest keys of all servers are a weighted sample without replacement.

    A key is the weight over an exponential variate (Efraimidis and Spirakis), which depends on
    the row's number in A alone, so the way that the rows are split does not matter.
    """
    weight = np.concatenate(weights)
    stream = np.random.Generator(np.random.PCG64(seed).advance(server.first_row))
    variates = -np.log1p(-stream.random(len(weight))) + np.finfo(float).tiny
    with np.errstate(divide="ignore"):
        keys = np.log(np.maximum(weight, 0)) - np.log(variates)
    best = np.argpartition(-keys, count)[:count] if count < len(keys) else np.arange(len(keys))
    return keys[best], best
