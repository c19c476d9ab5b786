"""Faults in the parts that only sketchcheck itself has a contract for."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.subjects._mutants._common import (
    countsketch,
    floats,
    gaussian,
    mutant,
    sampled_rows,
    squared_row_norms,
)


@mutant("composition", "composition/jl-moment")
def inner_sketch_too_small(A: Matrix, inner: int, outer: int, seed: int) -> Array:
    """The inner sketch gets a quarter of its rows."""
    rows = -(-inner // 4)
    return np.asarray(gaussian(outer, rows, 2 * seed) @ countsketch(A, rows, 2 * seed + 1))


@mutant("blocked", "blocked/same-matrix")
def last_share_rounded_down(A: Matrix, m: int, start: int, seed: int) -> tuple[Array, Array, Array]:
    """Each of three threads takes ⌊n/3⌋ rows, and nobody takes the rest."""
    n = A.shape[0]
    S = countsketch(np.eye(start + n), m, seed)[:, start:]
    SA = (S * (np.arange(n) < n - n % 3)) @ A
    return S, SA, S.T @ SA


@mutant("accumulator", "accumulator/any-order")
def block_offset_ignored(
    A: Array, pieces: list[tuple[Any, ...]], m: int, seed: int
) -> tuple[Array, Array]:
    """Every row block is sketched as if it began at row 0."""
    total = np.zeros_like(A)
    for *place, values in pieces:
        if len(place) == 1:
            total[: len(values)] += values
        else:
            np.add.at(total, tuple(place), values)
    return countsketch(total, m, seed), countsketch(A, m, seed)


@mutant("row-sample", "row-sample/moment", "row-sample/bernstein")
def probabilities_ignored(A: Array, m: int, probabilities: Array, seed: int) -> Array:
    """Rows are drawn uniformly."""
    return sampled_rows(A, m, np.ones_like(probabilities), seed)


@dataclass(frozen=True)
class _Summary:
    rows: Array
    offset: float
    adds_offsets: bool = True

    def merge(self, *others: _Summary) -> _Summary:
        offset = self.offset + self.adds_offsets * sum(other.offset for other in others)
        return _Summary(np.vstack([self.rows, *(other.rows for other in others)]), offset)

    def compress(self) -> _Summary:
        return self

    def kmeans_cost(self, labels: Array) -> float:
        clusters = (self.rows.T[labels == label] for label in np.unique(labels))
        return self.offset + sum(float(squared_row_norms(c - c.mean(0)).sum()) for c in clusters)


def _summary(A: Matrix, rows: int) -> _Summary:
    _, s, Vh = np.linalg.svd(floats(A), full_matrices=False)
    return _Summary(s[:rows, None] * Vh[:rows], float((s[rows:] ** 2).sum()))


@mutant("coreset", "coreset/projection-cost")
def too_few_rows(A: Matrix, k: int, _eps: float) -> _Summary:
    """It keeps 2k rows, whatever ε."""
    return _summary(A, 2 * k)


@mutant("coreset", "coreset/projection-cost", "coreset/k-means")
def constant_forgotten(A: Matrix, k: int, eps: float) -> _Summary:
    """The discarded mass is left out."""
    return replace(_summary(A, k + math.ceil(k / eps)), offset=0.0)


@mutant("coreset", "coreset/merge")
def merge_keeps_one_constant(A: Matrix, k: int, eps: float) -> _Summary:
    """Merging keeps only the first part's constant."""
    return replace(_summary(A, k + math.ceil(k / eps)), adds_offsets=False)
