"""Coresets for projections and k-means (Feldman, Schmidt and Sohler)."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from sketchcheck._checks import InputError, fraction, integer
from sketchcheck._containers import unwrap_dense
from sketchcheck._types import Array, Matrix
from sketchcheck.kernels._operands import (
    as_operand,
    check_finite,
    check_indices,
    times_power_of_two,
)
from sketchcheck.solvers._factor import precision, right_singular
from sketchcheck.solvers._inputs import checked_matrix, in_double, unscaled, with_entries
from sketchcheck.solvers._passes import dense, squared_norm


@dataclass(frozen=True, eq=False)
class Coreset:
    """A few rows C and a constant c that stand in for A in every rank-k projection cost.

    For each projection Y off a subspace of dimension k, 0 ≤ ‖CY‖²_F + c − ‖AY‖²_F ≤ ε‖AY‖²_F.

    Attributes
    ----------
    rows : (m, d) ndarray
        C.
    offset : float
        c. Like the costs it is a square, and so infinite if A is beyond about 1e154.
    k : int
    eps : float

    Examples
    --------
    >>> import numpy as np
    >>> summary = coreset(np.diag([3.0, 2.0, 1.0]), 1, 1.0)
    >>> round(summary.projection_cost(np.eye(3, 1)), 9)
    5.0
    """

    rows: Array
    offset: float
    k: int
    eps: float

    def merge(self, *others: Coreset) -> Coreset:
        """A coreset of the matrices stacked, with the least k and the greatest ε among them."""
        for other in others:
            if not isinstance(other, Coreset):
                raise InputError(f"only coresets can be merged, not a {type(other).__name__}")
            if other.rows.shape[1] != self.rows.shape[1]:
                widths = f"{self.rows.shape[1]} and {other.rows.shape[1]}"
                raise InputError(f"coresets of {widths} columns cannot be merged")
        parts = (self, *others)
        return Coreset(
            np.vstack([part.rows for part in parts]),
            sum(part.offset for part in parts),
            min(part.k for part in parts),
            max(part.eps for part in parts),
        )

    def compress(self, eps: float | None = None) -> Coreset:
        """A coreset of this one, at its own ε unless given one. The factors 1 + ε multiply."""
        smaller = coreset(self.rows, self.k, min(self.eps, 1.0) if eps is None else eps)
        combined = self.eps + smaller.eps + self.eps * smaller.eps
        return replace(smaller, offset=self.offset + smaller.offset, eps=combined)

    def projection_cost(self, basis: Matrix) -> float:
        """Estimate ‖A − AWWᴴ‖²_F, for a d × k matrix W with orthonormal columns."""
        W, _ = as_operand("basis", basis)
        d = self.rows.shape[1]
        if W.shape[0] != d or W.shape[1] > self.k:
            raise InputError(f"basis must have {d} rows and up to {self.k} columns, not {W.shape}")
        check_indices("basis", W)
        check_finite("basis", W)
        W = dense(W)
        with np.errstate(over="ignore", invalid="ignore"):
            deviation = abs(W.conj().T @ W - np.eye(W.shape[1])).max(initial=0)
        if not deviation <= math.sqrt(precision(np.dtype(np.float32))):
            raise InputError(f"basis must be orthonormal, but WᴴW is off by {deviation:.2g}")
        C, exponent = self._scaled_rows()
        return _rescaled(squared_norm(C - (C @ W) @ W.conj().T), exponent) + self.offset

    def kmeans_cost(self, labels: ArrayLike) -> float:
        """Estimate the k-means cost of a clustering of A's columns, with one label for each.

        For points that are the rows of X, use ``coreset(X.T, k, eps)``. Its ``rows.T`` are the
        points in k + ⌈k/ε⌉ dimensions, ready for any k-means algorithm.
        """
        given, d = unwrap_dense("labels", labels), self.rows.shape[1]
        if given.shape != (d,) or given.dtype.kind not in "biuUS":
            raise InputError(
                f"labels must be {d} integers or strings, not {given.dtype} of shape {given.shape}"
            )
        _, cluster, counts = np.unique(given, return_inverse=True, return_counts=True)
        if len(counts) > self.k:
            raise InputError(f"labels name {len(counts)} clusters, but k is {self.k}")
        # Replacing each point by its cluster's mean projects on the clusters' indicators.
        return self.projection_cost((cluster[:, None] == np.arange(len(counts))) / np.sqrt(counts))

    def _scaled_rows(self) -> tuple[Array, int]:
        C, exponent = checked_matrix("rows", self.rows, least_rows=0)
        return dense(in_double(C)), exponent


def coreset(A: Matrix, k: int, eps: float) -> Coreset:
    """Summarise A by m = k + ⌈k/ε⌉ rows, deterministically.

    Parameters
    ----------
    A : (n, d) array_like, sparse matrix or LinearOperator
        It may be a block of fewer than k rows, or of none, that is to be merged. An operator is
        made dense.
    k : int
        The dimension of the subspaces, at most d.
    eps : float
        In (0, 1], on squared costs.

    Returns
    -------
    Coreset

    Notes
    -----
    C = Σ_m V_mᴴ and c = ‖A − A_m‖²_F. For Y = I − WWᴴ the estimate exceeds ‖AY‖²_F by
    ‖(A − A_m)W‖²_F ≤ kσ²_{m+1} ≤ ε(σ²_{k+1} + … + σ²_m) ≤ ε‖A − A_k‖²_F.

    Examples
    --------
    >>> import numpy as np
    >>> A = np.random.default_rng(0).standard_normal((1000, 30))
    >>> coreset(A, 2, 0.5).rows.shape
    (6, 30)
    """
    A, exponent = checked_matrix("A", with_entries("A", A), least_rows=0)
    k, eps = integer("k", k), fraction("eps", eps, allow_one=True)
    n, d = A.shape
    if k > d:
        raise InputError(f"k must be at most {d} for A of shape {A.shape}, not {k}")
    if n == 0:
        return Coreset(np.zeros((0, d), A.dtype), 0.0, k, eps)
    m = k + math.ceil(min(k / eps, d))
    s, Vh = right_singular(in_double(A), m)
    rows = unscaled("the coreset", s[: len(Vh), None] * Vh, exponent, A.dtype)
    return Coreset(rows, _rescaled(squared_norm(s[m:]), exponent), k, eps)


def _rescaled(square: float, exponent: int) -> float:
    return float(times_power_of_two(np.float64(square), 2 * exponent))
