"""The protocols of ``low_rank``. Each finds W, and leaves its delivery to the caller.

A function of a ``Server`` runs beside a part; the rest runs on the coordinator.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sketchcheck._types import Array
from sketchcheck.distributed._coordinator import Coordinator, in_double
from sketchcheck.distributed._draws import Draw, embedding, row_space
from sketchcheck.distributed._rows import Packed, pack
from sketchcheck.distributed._server import Server
from sketchcheck.distributed.sampling._linear import Linear, RowSpan
from sketchcheck.distributed.sampling._protocol import Directions, padded, sampled_span
from sketchcheck.kernels._random import spawn
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.solvers._coreset import coreset
from sketchcheck.solvers._factor import right_singular, svd


class Subspace(NamedTuple):
    """k columns that span W, the sizes used, and whether no sketch or coreset lost anything."""

    span: Array
    sizes: dict[str, int]
    exact: bool
    # Where W lies in the span of actual rows: their numbers, and W without its d words a column.
    rows: Array | None = None
    short_form: tuple[Packed, Array] | None = None


Protocol = Callable[[Coordinator, int, float, float, int], Subspace]


def fss(servers: Coordinator, k: int, eps: float, delta: float, seed: int) -> Subspace:
    """Feldman, Schmidt and Sohler: the top right singular vectors of the stacked coresets."""
    stack = np.vstack(list(servers.ask(send_coreset, k, eps)))
    _, Wh = right_singular(in_double(stack), k)

    m = _coreset_rows(k, eps, servers.shape[1])
    return Subspace(Wh.conj().T, {"m": m}, m >= min(max(servers.heights), servers.shape[1]))


def kvw(servers: Coordinator, k: int, eps: float, delta: float, seed: int) -> Subspace:
    """Kannan, Vempala and Woodruff: the best answer in the rows of SA, by a sketched regression."""
    (n, d), seeds = servers.shape, spawn(seed, 3)
    S = row_space(k, eps, delta, (n, d), seeds[0])
    T1, T2 = embedding(k, eps, delta, n, seeds[1]), embedding(k, eps, delta, d, seeds[2])

    SA = servers.total(sketch_rows, S)
    V = np.linalg.qr(SA.conj().T).Q  # A(SA)ᴴ would square the condition number; AV does not.
    T1AV, T1AT2 = servers.total(sketch_regression, T1, V.astype(servers.dtype), T2)
    rows_of_X = best_rows(T1AV, (T2.sketch() @ V).conj().T, T1AT2, k)

    sizes = {"m": S.m, "t1": T1.m, "t2": T2.m}
    return Subspace(V @ rows_of_X.conj().T, sizes, (S.m, T1.m, T2.m) == (min(n, d), n, d))


def bwz(servers: Coordinator, k: int, eps: float, delta: float, seed: int) -> Subspace:
    """Boutsidis, Woodruff and Zhong: choose k combinations of SA's rows, and fetch only those."""
    (n, d), seeds = servers.shape, spawn(seed, 2)
    S, T = embedding(k, eps, delta, n, seeds[0]), embedding(k, eps, delta, d, seeds[1])

    (SAT,) = servers.total(sketch_both_sides, S, T)
    Z = svd(SAT)[0][:, :k]
    ZhSA = servers.total(combine_rows, S, Z.astype(servers.dtype))

    return Subspace(ZhSA.conj().T, {"t1": S.m, "t2": T.m}, (S.m, T.m) == (n, d))


def sparse(servers: Coordinator, k: int, eps: float, delta: float, seed: int) -> Subspace:
    """Boutsidis, Woodruff and Zhong again: the best answer in the span of a few actual rows."""
    return in_columns(servers, sampled_span(servers, Linear(), k, eps, delta, seed), k)


PROTOCOLS: dict[str, Protocol] = {"fss": fss, "kvw": kvw, "bwz": bwz, "sparse": sparse}


def in_columns(servers: Coordinator, found: Directions, k: int) -> Subspace:
    (rows, indices), d = found.sample, servers.shape[1]
    columns, values = RowSpan(rows).basis(found.vectors, k)
    W = np.zeros((d, k), servers.dtype)
    W[columns] = values
    exact = found.exact or len(indices) == d
    return Subspace(W, found.sizes, exact, indices, (pack(rows), padded(found.vectors, k)))


def send_coreset(server: Server, k: int, eps: float) -> Array:
    A = server.A
    rows = coreset(A.toscipy() if isinstance(A, Sparse) else A, k, eps).rows
    # A sparse part's empty rows are skipped, but a message's length should not depend on values.
    missing = min(_coreset_rows(k, eps, A.shape[1]), A.shape[0]) - len(rows)
    return np.pad(rows, ((0, missing), (0, 0))) if missing else rows


def sketch_rows(server: Server, S: Draw) -> Array:
    return server.sketch(S)


def sketch_regression(server: Server, T1: Draw, V: Array, T2: Draw) -> tuple[Array, ...]:
    return server.sketch_times(T1, V, T2)


def sketch_both_sides(server: Server, S: Draw, T: Draw) -> tuple[Array, ...]:
    return server.sketch_times(S, T)


def combine_rows(server: Server, S: Draw, Z: Array) -> Array:
    return server.combine_sketch(S, Z)


def best_rows(P: Array, Q: Array, C: Array, k: int) -> Array:
    """k rows that span those of X = P⁺[PP⁺CQ⁺Q]_k Q⁺, which minimises ‖PXQ − C‖ over rank k.

    The P⁺ on the left does not change the rows, so P, which is as ill-conditioned as A, is never
    inverted. Q is well conditioned.
    """
    left = np.linalg.qr(P).Q
    right, triangle = np.linalg.qr(Q.conj().T)
    leading = svd(left.conj().T @ C @ right)[2][:k]
    return np.asarray(np.linalg.lstsq(triangle, leading.conj().T)[0].conj().T)


def _coreset_rows(k: int, eps: float, d: int) -> int:
    return min(k + math.ceil(min(k / eps, d)), d)
