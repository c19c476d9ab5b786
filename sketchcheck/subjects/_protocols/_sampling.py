"""The sparse protocol and kernel PCA."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sketchcheck import distributed
from sketchcheck._types import Array, Matrix
from sketchcheck.distributed._coordinator import Coordinator
from sketchcheck.distributed._low_rank import deliver
from sketchcheck.distributed._protocols import in_columns, sparse
from sketchcheck.distributed._rows import Packed, pack, unpack
from sketchcheck.distributed._server import Server
from sketchcheck.distributed._transport import InProcess
from sketchcheck.distributed.sampling import _protocol as steps
from sketchcheck.distributed.sampling._kernel_pca import components, kernel_named
from sketchcheck.distributed.sampling._linear import Linear
from sketchcheck.distributed.sampling._space import Space
from sketchcheck.subjects._protocols._entries import marked_if_exact, mutant
from sketchcheck.subjects._references._miniature import sometimes_in_miniature
from sketchcheck.subjects._subject import Entry

Parts = list[Matrix]
Keywords = dict[str, Any]
Variant = Callable[..., steps.Directions]


def _sparse(parts: Parts, k: int, eps: float, delta: float, seed: int) -> Any:
    return marked_if_exact(distributed.low_rank(parts, k, eps, delta, protocol="sparse", rng=seed))


def _kernel_pca(parts: Parts, k: int, kernel: Keywords, eps: float, delta: float, seed: int) -> Any:
    return marked_if_exact(distributed.kernel_pca(parts, k, eps, delta, rng=seed, **kernel))


def references() -> list[Entry]:
    return [
        Entry("sparse", "sparse-protocol", sometimes_in_miniature(_sparse, 4)),
        Entry("kernel-pca", "kernel-protocol", sometimes_in_miniature(_kernel_pca, 4)),
    ]


def _as_sparse(variant: Variant, parts: Parts, k: int, *arguments: Any) -> Any:
    servers = Coordinator(InProcess(parts), "rows")
    found = variant(servers, Linear(), k, *arguments)
    return deliver(servers, "sparse", in_columns(servers, found, k))


def _as_kernel(variant: Variant, parts: Parts, k: int, kernel: Keywords, *arguments: Any) -> Any:
    servers, degree = Coordinator(InProcess(parts), "rows"), kernel.get("degree", 3)
    space = kernel_named(kernel["kernel"], degree, kernel["gamma"], kernel.get("coef0", 1.0))
    return components(servers, space, variant(servers, space, k, *arguments), k)


def _bid_uniformly(server: Server, space: Space, count: int, seed: int, *_: Any) -> steps.Bids:
    return steps.bids(server, [np.ones(server.A.shape[0])], count, seed)


def _altered(
    servers: Coordinator,
    space: Space,
    k: int,
    eps: float,
    delta: float,
    seed: int,
    first_bid: Callable[..., steps.Bids] = steps.bid_by_leverage,
    second_bid: Callable[..., steps.Bids] | None = steps.bid_by_distance,
    best: Callable[..., tuple[Array, Array]] = steps.best_in_span,
) -> steps.Directions:
    w, c1, c2 = steps.sample_sizes(k, eps, delta)
    norms, V = space.leading(servers.ask(steps.embed, space, w, seed), w, k)
    message = w, seed, steps.padded(V / norms, k)
    sample = steps.draw(servers, space, c1, seed + 1, first_bid, message)
    if second_bid:
        sample = steps.draw(servers, space, c2, seed + 2, second_bid, (pack(sample.rows),), sample)
    norms, V = best(servers, space, sample, k)
    return steps.Directions(sample, V, norms, {}, False)


def _from_one_server(
    servers: Coordinator, space: Space, sample: steps.Sample, k: int
) -> tuple[Array, Array]:
    first, *_ = servers.ask(steps.summarise, space, pack(sample.rows))
    return space.leading([first], len(sample.indices), k)


def _send_coordinates(server: Server, space: Space, rows: Packed) -> Array:
    A = space.rows_of(server)
    return space.span(unpack(rows, A.shape[1])).coordinates(A)


def _from_all_coordinates(
    servers: Coordinator, space: Space, sample: steps.Sample, k: int
) -> tuple[Array, Array]:
    summary = space.summary(servers.ask(_send_coordinates, space, pack(sample.rows)))
    return space.leading([summary], len(sample.indices), k)


def _ships_w(parts: Parts, *arguments: Any) -> Any:
    servers = Coordinator(InProcess(parts), "rows")
    return deliver(servers, "sparse", sparse(servers, *arguments)._replace(short_form=None))


def _numbered_by_part(parts: Parts, *arguments: Any) -> Any:
    result = _as_sparse(steps.sampled_span, parts, *arguments)
    starts = np.cumsum([0, *(part.shape[0] for part in parts)])
    return replace(result, rows=result.rows - starts[starts.searchsorted(result.rows, "right") - 1])


def _wider_kernel(parts: Parts, k: int, kernel: Keywords, *arguments: Any) -> Any:
    wider = kernel | {"gamma": 0.99 * kernel["gamma"]}
    return _as_kernel(steps.sampled_span, parts, k, wider, *arguments)


_FAULTS: list[tuple[str, Keywords, str, str]] = [
    (
        "uniform",
        {"first_bid": _bid_uniformly, "second_bid": _bid_uniformly},
        "samples rows uniformly",
        "approximation",
    ),
    ("no-adaptive-round", {"second_bid": None}, "stops after the first sample", "approximation"),
    ("no-leverage", {"first_bid": _bid_uniformly}, "its first sample is uniform", "approximation"),
    ("one-summary", {"best": _from_one_server}, "uses only the first summary", "approximation"),
    ("ships-coordinates", {"best": _from_all_coordinates}, "sends t words for each row", "words"),
]


def mutants() -> list[Entry]:
    return [
        *(
            mutant(f"{kind}-{name}", kind, partial(run, partial(_altered, **changes)), about, aim)
            for kind, run in (("sparse", _as_sparse), ("kernel", _as_kernel))
            for name, changes, about, aim in _FAULTS
        ),
        mutant("sparse-ships-W", "sparse", _ships_w, "delivers W, which has d rows", "words"),
        mutant(
            "sparse-own-numbers", "sparse", _numbered_by_part, "numbers rows by their part", "laws"
        ),
        mutant("kernel-one-percent", "kernel", _wider_kernel, "gamma is 1% too small", "laws"),
    ]
