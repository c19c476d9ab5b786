"""fss, kvw, bwz and k-means."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sketchcheck import distributed
from sketchcheck._types import Array, Matrix
from sketchcheck.distributed._coordinator import Coordinator
from sketchcheck.distributed._draws import Draw, embedding, row_space
from sketchcheck.distributed._kmeans import cluster
from sketchcheck.distributed._low_rank import deliver
from sketchcheck.distributed._protocols import (
    Protocol,
    Subspace,
    best_rows,
    bwz,
    combine_rows,
    fss,
    kvw,
    send_coreset,
    sketch_both_sides,
    sketch_regression,
    sketch_rows,
)
from sketchcheck.distributed._server import Server
from sketchcheck.distributed._transport import InProcess
from sketchcheck.judge._caller import FellBack
from sketchcheck.subjects._protocols._entries import marked_if_exact, mutant
from sketchcheck.subjects._subject import Entry

Parts = list[Matrix]


def _low_rank(parts: Parts, k: int, eps: float, delta: float, seed: int, **options: str) -> Any:
    return marked_if_exact(distributed.low_rank(parts, k, eps, delta, rng=seed, **options))


def _kmeans(
    parts: Parts, k: int, eps: float, delta: float, seed: int, protocol: str = "kvw"
) -> Any:
    result = distributed.kmeans(parts, k, eps, delta, protocol=protocol, partition="rows", rng=seed)
    return FellBack(result) if result.projection.exact else result


def references() -> list[Entry]:
    def entry(name: str, protocol: str, partition: str) -> Entry:
        function = partial(_low_rank, protocol=protocol, partition=partition)
        return Entry(name, f"{partition}-protocol", function)

    return [
        entry("fss", "fss", "rows"),
        entry("kvw", "kvw", "sum"),
        entry("bwz", "bwz", "sum"),
        entry("kvw-rows", "kvw", "rows"),
        entry("bwz-rows", "bwz", "rows"),
        Entry("kmeans-kvw", "k-means-protocol", _kmeans),
    ]


def _run(variant: Protocol, name: str, partition: str, parts: Parts, *arguments: Any) -> Any:
    servers = Coordinator(InProcess(parts), partition)
    return deliver(servers, name, variant(servers, *arguments))


def _leading(B: Array, k: int) -> Subspace:
    return Subspace(np.linalg.svd(B, full_matrices=False).Vh[:k].conj().T, {}, False)


def _top_k_only(servers: Coordinator, k: int, eps: float, *_: Any) -> Subspace:
    return _leading(np.vstack([rows[:k] for rows in servers.ask(send_coreset, k, eps)]), k)


def _with_own_seeds(server: Server, S: Draw, T: Draw) -> tuple[Array, ...]:
    return sketch_both_sides(server, S, T._replace(seed=T.seed ^ server.index))


def _seeds_disagree(servers: Coordinator, k: int, eps: float, delta: float, seed: int) -> Subspace:
    S, T = (embedding(k, eps, delta, n, 2 * seed + i) for i, n in enumerate(servers.shape))
    Z = np.linalg.svd(servers.total(_with_own_seeds, S, T)[0]).U[:, :k]
    return _leading(servers.total(combine_rows, S, Z.astype(servers.dtype)), k)


def _with_own_seed(server: Server, S: Draw) -> Array:
    return sketch_rows(server, S._replace(seed=S.seed ^ server.index))


def _altered_kvw(
    servers: Coordinator,
    k: int,
    eps: float,
    delta: float,
    seed: int,
    first_step: Callable[[Server, Draw], Array] = sketch_rows,
    basis: Callable[[Array], Array] = lambda B: np.linalg.qr(B).Q,
) -> Subspace:
    T1, T2 = (embedding(k, eps, delta, n, 3 * seed + i) for i, n in enumerate(servers.shape))
    SA = servers.total(first_step, row_space(k, eps, delta, servers.shape, 3 * seed + 2))
    V = basis(SA.conj().T).astype(servers.dtype)
    P, C = servers.total(sketch_regression, T1, V, T2)
    return Subspace(V @ best_rows(P, (T2.sketch() @ V).conj().T, C, k).conj().T, {}, False)


def _through_gram(B: Array) -> Array:
    return np.asarray(np.linalg.eigh(B @ B.conj().T).eigenvectors[:, -B.shape[1] :])


def _ships_av(servers: Coordinator, k: int, eps: float, delta: float, seed: int) -> Subspace:
    SA = servers.total(sketch_rows, row_space(k, eps, delta, servers.shape, seed))
    V = np.linalg.qr(SA.conj().T).Q.astype(servers.dtype)
    shares = list(servers.ask(Server.times, V))
    AV = np.vstack(shares) if servers.partition == "rows" else np.sum(shares, axis=0)
    return Subspace(V @ _leading(AV, k).span, {}, False)


def _ships_sa(servers: Coordinator, k: int, eps: float, delta: float, seed: int) -> Subspace:
    S = embedding(k, eps, delta, servers.shape[0], seed)
    Z = np.linalg.svd(servers.total(sketch_rows, S), full_matrices=False).U[:, :k]
    return _leading(servers.total(combine_rows, S, Z.astype(servers.dtype)), k)


def _repeated(servers: Coordinator, k: int, eps: float, delta: float, seed: int) -> Subspace:
    tries = [bwz(servers, k, eps, delta, seed + i) for i in range(max(1, round(0.5 / eps)))]
    return _leading(np.hstack([found.span for found in tries]).conj().T, k)


def _ignores_eps(servers: Coordinator, k: int, eps: float, delta: float, seed: int) -> Subspace:
    return kvw(servers, k, 1.0, delta, seed)


def _conjugated_factors(partition: str, parts: Parts, *arguments: Any) -> Any:
    result = _run(bwz, "bwz", partition, parts, *arguments)
    return replace(result, factors=[part @ result.basis.conj() for part in parts])


def _kmeans_at_rank_k(parts: Parts, k: int, eps: float, delta: float, seed: int) -> Any:
    servers = Coordinator(InProcess(parts), "rows")
    found = kvw(servers, k, eps, delta, seed)
    unused = np.eye(servers.shape[1])[:, -int(np.ceil(k / eps)) :]
    padded = found._replace(span=np.hstack([found.span, unused]))
    return cluster(servers, deliver(servers, "kvw", padded), k, seed)


def _labels_in_arrival_order(parts: Parts, *arguments: Any) -> Any:
    return _kmeans(parts[::-1], *arguments)


def mutants() -> list[Entry]:
    def variant(name: str, kind: str, protocol: Protocol, about: str, *aims: str) -> Entry:
        return mutant(name, kind, partial(_run, protocol, name[:3], kind), about, *aims)

    both = ("rows", "sum")
    return [
        variant(
            "fss-on-a-sum",
            "sum",
            fss,
            "fss on an arbitrary partition",
            "approximation",
            "invariance",
        ),
        variant(
            "fss-top-k", "rows", _top_k_only, "each server's top k directions only", "approximation"
        ),
        variant(
            "kvw-seeds-disagree",
            "sum",
            partial(_altered_kvw, first_step=_with_own_seed),
            "every server draws its own S",
            "approximation",
            "invariance",
        ),
        variant(
            "bwz-seeds-disagree",
            "sum",
            _seeds_disagree,
            "every server draws its own T",
            "approximation",
            "invariance",
        ),
        variant(
            "kvw-squared",
            "sum",
            partial(_altered_kvw, basis=_through_gram),
            "the basis of SA comes from its Gram matrix",
            "approximation",
        ),
        variant("kvw-ignores-eps", "sum", _ignores_eps, "sized for ε = 1", "term-in-d", "words"),
        variant("bwz-ships-SA", "sum", _ships_sa, "sends SAᵗ whole", "term-in-d", "words"),
        *(
            variant(
                f"kvw-ships-AV-{kind}",
                kind,
                _ships_av,
                "sends AᵗV, which has n rows",
                "independent-of-n",
                "words",
            )
            for kind in both
        ),
        *(
            variant(f"bwz-repeated-{kind}", kind, _repeated, "averages 1/(2ε) runs", "rounds")
            for kind in both
        ),
        *(
            mutant(
                f"bwz-conjugated-{kind}",
                kind,
                partial(_conjugated_factors, kind),
                "servers multiply by the conjugate of W",
                "laws",
            )
            for kind in both
        ),
        mutant("kmeans-rank-k", "k-means", _kmeans_at_rank_k, "finds only k directions", "cost"),
        mutant(
            "kmeans-arrival-order",
            "k-means",
            _labels_in_arrival_order,
            "labels follow the order of the replies",
            "clusters",
        ),
    ]
