"""Low rank of an implicit matrix."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from sketchcheck import distributed
from sketchcheck._types import Array, Matrix
from sketchcheck.distributed._coordinator import Coordinator
from sketchcheck.distributed._rows import as_dense, unpack
from sketchcheck.distributed._server import Server
from sketchcheck.distributed._transport import InProcess
from sketchcheck.distributed.implicit import _protocol as steps
from sketchcheck.distributed.implicit._functions import Function
from sketchcheck.distributed.implicit._low_rank import approximation
from sketchcheck.subjects._protocols._entries import marked_if_exact, mutant
from sketchcheck.subjects._references._miniature import sometimes_in_miniature
from sketchcheck.subjects._subject import Entry

Parts = list[Matrix]
Named = tuple[Any, ...]


def _function(named: Named) -> Function:
    function: Function = getattr(distributed, named[0])(*named[1:])
    return function


def _implicit(parts: Parts, k: int, named: Named, eps: float, delta: float, seed: int) -> Any:
    f = _function(named)
    return marked_if_exact(distributed.implicit_low_rank(parts, k, f, eps, delta, rng=seed))


def references() -> list[Entry]:
    return [Entry("implicit", "implicit-protocol", sometimes_in_miniature(_implicit, 4))]


def _altered(
    parts: Parts,
    k: int,
    named: Named,
    eps: float,
    delta: float,
    seed: int,
    draw: Callable[..., steps.Draws] = steps.draw,
    gather: Callable[..., Matrix] = steps.gather,
    weights: Callable[[Array], Array] = lambda q: 1 / (len(q) * q),
) -> Any:
    servers, f = Coordinator(InProcess(parts), "function"), _function(named)
    r = steps.sample_size(f, len(parts), k, eps, delta)
    rows, q = draw(servers, f, r, seed)
    return approximation(servers, f, steps.scaled(gather(servers, f, rows), rows, weights(q)), r, k)


def _uniformly(servers: Coordinator, f: Function, r: int, seed: int) -> steps.Draws:
    return steps.uniformly(servers.shape[0], r, seed)


def _send_lengths(server: Server) -> Array:
    return np.asarray(np.sum(as_dense(server.rows(server.exponent)) ** 2, axis=1))


def _from_all_lengths(servers: Coordinator, f: Function, r: int, seed: int) -> steps.Draws:
    lengths = servers.total(_send_lengths) + np.finfo(float).tiny
    rows = np.random.default_rng(seed).choice(len(lengths), r, p=lengths / lengths.sum())
    return steps.Draws(rows, lengths[rows] / lengths.sum())


def _applied_to_each(servers: Coordinator, f: Function, rows: Array) -> Matrix:
    replies = servers.ask(steps.send_rows, f, rows)
    return sum(as_dense(f([unpack(reply, servers.shape[1])])) for reply in replies)


def mutants() -> list[Entry]:
    def variant(name: str, about: str, *aims: str, **changes: Any) -> Entry:
        return mutant(f"implicit-{name}", "implicit", partial(_altered, **changes), about, *aims)

    both = "approximation", "unbiased"
    return [
        variant("uniform", "samples rows uniformly", "approximation", draw=_uniformly),
        variant("unscaled", "leaves the sampled rows as they are", *both, weights=np.ones_like),
        variant(
            "function-first",
            "applies the function to each part, and then adds",
            *both,
            gather=_applied_to_each,
        ),
        variant(
            "one-percent",
            "BᵀB is 1% too large",
            "unbiased",
            weights=lambda q: 1.01 / (len(q) * q),
        ),
        variant("ships-lengths", "sends a weight for every row", "words", draw=_from_all_lengths),
    ]
