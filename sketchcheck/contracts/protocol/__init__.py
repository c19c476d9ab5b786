"""Distributed protocols: their accuracy, and the words that they send.

A subject is ``f(parts, k, ..., eps, delta, seed)``.
"""

from functools import partial
from typing import Any

from sketchcheck._types import Matrix
from sketchcheck.claims._contract import Contract, claims_in
from sketchcheck.claims._costs import factorisation_cost, sparse_overhead
from sketchcheck.contracts.protocol import _accuracy, _implicit, _kernel, _kmeans, _sparse, _traffic

# What one server's rounds take on a small part, in the units of ``factorisation_cost``.
_SERVER_COSTS = {
    "rows-protocol": 0,
    "sum-protocol": 0,
    "k-means-protocol": 0,
    "sparse-protocol": 2500,
    "kernel-protocol": 1500,
    "implicit-protocol": 300,
}


def _cost(server: float, parts: list[Matrix], *_: Any) -> float:
    return factorisation_cost(parts) + sum(server * (1 + sparse_overhead(A) / 100) for A in parts)


CONTRACTS = tuple(
    Contract(
        name,
        claims_in(name, _accuracy, _traffic, _kmeans, _sparse, _kernel, _implicit),
        cost=partial(_cost, server),
    )
    for name, server in _SERVER_COSTS.items()
)
