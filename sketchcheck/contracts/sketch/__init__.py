"""Oblivious sketches, and what follows from their first two moments."""

from functools import partial
from typing import Any

import numpy as np

from sketchcheck._types import Matrix
from sketchcheck.claims import Contract
from sketchcheck.contracts.sketch import (
    _countsketch,
    _embeddings,
    _laws,
    _matrix_product,
    _moments,
    _regression,
)
from sketchcheck.contracts.sketch._problem import PROBLEM
from sketchcheck.contracts.sketch.operators import _blocked, _pieces, _row_sample


def _cost(per_entry_of_S: float, A: Matrix, m: int, *_: Any) -> float:
    (n, d), overhead = A.shape, 0 if isinstance(A, np.ndarray) else 130
    return float(40 + 0.004 * (n + m) * (d + 2) + per_entry_of_S * m * n * (1 + d / 60) + overhead)


def _enlarges(A: Matrix, m: int, *_: Any) -> str:
    """Libraries differ on what a tall operator is: some scale it by its shorter side."""
    return "m is above n, which is no sketch" if m > A.shape[0] else ""


_SKETCH = PROBLEM.contract(
    "sketch",
    [
        _laws.laws,
        _laws.distinct_seeds,
        _moments.isotropy,
        _moments.jl_moment,
        _moments.frobenius,
        _moments.frobenius_variance,
        _moments.frobenius_probability,
        _matrix_product.matrix_product,
        _matrix_product.matrix_product_probability,
        _matrix_product.vectors_to_matrices,
        _embeddings.subspace_embedding,
        _embeddings.subspace_embedding_probability,
        _embeddings.subspace_embedding_classical,
        _embeddings.affine_embedding,
        _regression.sketch_and_solve,
        _regression.low_rank_projection,
    ],
    promise="oblivious, linear, isotropic, second moments no worse than a Gaussian's",
    cost=partial(_cost, 0.005),
    may_decline=lambda A, m, *_: m < 8 or m >= A.shape[0],
    excludes=_enlarges,
    timed={"m": 64},
)
_SPARSE_COST = partial(_cost, 0.0003)

CONTRACTS = (
    _SKETCH,
    PROBLEM.contract(
        "countsketch",
        [_countsketch.structure, _countsketch.uniform_rows, _countsketch.second_moment],
        promise="sketch, and one ±1 per column in a uniform row",
        cost=_SPARSE_COST,
        extends=_SKETCH,
    ),
    _regression.GAUSSIAN.contract("gaussian", signature="", extends=_SKETCH),
    _row_sample.SAMPLING.contract("row-sample", signature="", read=_SKETCH.read, cost=_SPARSE_COST),
    _pieces.PIECES.contract("composition", [_pieces.composed_jl_moment], signature=""),
    _pieces.PIECES.contract("accumulator", [_pieces.any_order], signature=""),
    Contract("blocked", [_blocked.same_matrix]),
)
