"""What a sketch does to lengths: its first two moments."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import (
    Case,
    FailsAtMost,
    MeanAtMost,
    MeanEquals,
    Subject,
    dense,
    relative_rounding,
)
from sketchcheck.contracts._inputs import (
    LONG,
)
from sketchcheck.contracts._oracles import (
    column_products,
    nonzero_norm,
    squared_column_norms,
    squared_norm,
    variance_factor,
)
from sketchcheck.contracts.sketch._problem import (
    PROBLEM,
    affordable,
    boundary_rows,
    moment_floor,
    sized_from,
    tolerances,
    tolerances_from,
    variance_bound,
)

_DTYPES = (
    "float64",
    "float32",
    "int64",
    "int32",
    "int16",
    "int8",
    "uint8",
    "bool",
    "complex128",
    "complex64",
)


def _long_columns(A: Matrix) -> tuple[Array, Array]:
    """Which columns are not so short that the rounding of the others would drown them, and their
    lengths."""
    lengths = np.sqrt(squared_column_norms(dense(A)))
    kept = np.flatnonzero(lengths >= nonzero_norm(lengths) / (4 * A.shape[1]))
    return kept, lengths[kept]


def _strides(n: int, *steps: int) -> Array:
    """Flat on every step-th row: there a hash with that period repeats itself."""
    return np.asarray(np.arange(n)[:, None] % np.array(steps) == 0, dtype=float)


def _pooled(n: int, d: int, m: int, **traits: Any) -> Case:
    """For a fault of scale. The mean over many columns has so little noise that the first trials
    show whether more are worth their cost."""
    return Case("gaussian", n=n, d=d, m=m, pooled=True, **traits)


def _biased_lengths() -> Iterator[Case]:
    # Refuting a scale takes trials in proportion to 1/m, each with m·n entries: n is best small.
    yield _pooled(130, 32, 128)
    yield Case("flat", n=16, d=2, m=3)
    # A bias in the signs adds up over n rows.
    yield Case("flat", n=3000, d=2, m=2)
    yield Case("strides", A=np.hstack([_strides(LONG, 1, 1024), boundary_rows(LONG)[:, -2:]]), m=4)
    # Any counter or block size of 2ⁱ or 10ⁱ would confuse these.
    far_apart = np.zeros((2**20 + 2, 3))
    far_apart[[0, 2**20], 0] = far_apart[[0, 10**6], 1] = far_apart[-1, 2] = 1
    yield Case("rows far apart", A=far_apart, m=8)
    # Only a column of its own shows that one row among many is lost.
    yield Case("identity", n=101, d=101, m=50)
    yield Case("identity", n=1100, d=1100, m=64)
    yield Case("rows at block boundaries", A=boundary_rows(8200), m=24)
    # Nearly square. One n is no power of two, so that padding shows.
    yield Case("flat", n=100, d=1, m=99)
    yield Case("flat", n=64, d=1, m=64)


# Here m is so large that a few hundred trials refute a scale of 0.99. At the last length, a dense
# S of that many rows would take gigabytes.
_SCALES = [
    *(_pooled(1030, 128, 1024, dtype=dtype) for dtype in _DTYPES),
    *(
        _pooled(*sizes)
        for sizes in [
            (2100, 128, 2048),
            (5000, 64, 2048),
            (16_400, 64, 1024),
            (1030, 601, 1024),
            (100_003, 16, 160),
        ]
    ),
]


def _lengths_and_angles(X: Array, lengths: Array) -> Array:
    """Once its columns are divided by ``lengths``."""
    X = X / lengths
    return np.concatenate([squared_column_norms(X), column_products(X[:, :-1], X[:, 1:])])


@PROBLEM.claim(
    "isotropy",
    tight=_biased_lengths,
    survey=_SCALES,
    from_matrix=partial(sized_from, share=1),
    effort=2.2,
)
def isotropy(case: Case, sketch: Subject) -> MeanEquals:
    """E‖Sx‖² = ‖x‖² and E⟨Sx, Sy⟩ = ⟨x, y⟩, with a variance of at most 2/m times the variance
    factor, for unit x and y."""
    A, m = case.A, case.m
    if getattr(case, "pooled", False):
        return _unbiased_frobenius(case, sketch, "‖SA‖²/‖A‖²")
    kept, lengths = _long_columns(A)
    d = len(lengths)
    return MeanEquals(
        lambda seed: _lengths_and_angles(sketch(A, m, seed)[:, kept], lengths),
        mean=_lengths_and_angles(dense(A)[:, kept], lengths),
        variance=variance_bound(case),
        floor=4 * relative_rounding(A),
        of=["‖Sx‖² for a unit column x"] * d + ["⟨Sx, Sy⟩ for adjacent unit columns"] * (d - 1),
    )


def _collisions() -> Iterator[Case]:
    for n, m in [(16, 2), (64, 3), (64, 16)]:
        yield Case("flat", n=n, d=2, m=m)
    yield Case("strides", A=_strides(600, 1, 2, 3, 10, 64, 100, 256), m=100)
    yield Case("strides", A=_strides(4100, 1, 64, 256, 1000, 1024), m=64)
    yield Case("strides", A=_strides(LONG, 1, 4096, 10000, 16384), m=16)
    yield Case("neighbouring rows", A=np.eye(33, 32) + np.eye(33, 32, -1), m=16)
    yield Case("identity", n=64, d=4, m=8)


@PROBLEM.claim("jl-moment", tight=_collisions, from_matrix=sized_from, effort=1.3, breadth=0.3)
def jl_moment(case: Case, sketch: Subject) -> MeanAtMost:
    """E(‖Sx‖² − 1)² ≤ 2/m for every unit x."""
    return length_errors(case.A, lambda seed: sketch(case.A, case.m, seed), variance_bound(case))


def length_errors(A: Matrix, sketched: Callable[[int], Array], bound: float) -> MeanAtMost:
    kept, lengths = _long_columns(A)
    return MeanAtMost(
        lambda seed: (squared_column_norms(sketched(seed))[kept] / lengths**2 - 1) ** 2,
        bound,
        moment_floor(bound, A),
        of="(‖Sx‖² − 1)² for a unit column x",
    )


def _frobenius_ratio(A: Matrix, m: int, sketch: Subject) -> Callable[[int], float]:
    size = nonzero_norm(dense(A))
    return lambda seed: squared_norm(sketch(A, m, seed)) / size**2


def _unbiased_frobenius(case: Case, sketch: Subject, name: str) -> MeanEquals:
    ratio = _frobenius_ratio(case.A, case.m, sketch)
    return MeanEquals(ratio, 1, variance_bound(case), 4 * relative_rounding(case.A), of=name)


# ‖SB‖² varies most when B is close to a single flat column.
_about_frobenius = partial(
    PROBLEM.claim,
    tight=[Case("offset", n=200, d=5, m=4), Case("same-signed", n=130, d=3, m=128)],
    from_matrix=sized_from,
    effort=0.15,
    breadth=0.05,
)


@_about_frobenius("frobenius")
def frobenius(case: Case, sketch: Subject) -> MeanEquals:
    """E‖SB‖²_F = ‖B‖²_F, with a variance of at most 2‖B‖⁴_F/m times the variance factor."""
    return _unbiased_frobenius(case, sketch, "‖SB‖²/‖B‖²")


@_about_frobenius("frobenius-variance")
def frobenius_variance(case: Case, sketch: Subject) -> MeanAtMost:
    """Var‖SB‖²_F ≤ 2‖B‖⁴_F/m."""
    ratio, bound = _frobenius_ratio(case.A, case.m, sketch), variance_bound(case)
    floor = moment_floor(bound, case.A)
    return MeanAtMost(lambda seed: (ratio(seed) - 1) ** 2, bound, floor, of="(‖SB‖²/‖B‖² − 1)²")


@PROBLEM.claim(
    "frobenius-probability",
    inputs=tolerances(8),
    tight=[Case(family, n=400, d=2, eps=0.5) for family in ("offset", "identity")],
    from_matrix=partial(tolerances_from, count=12),
    effort=0.1,
    breadth=0.05,
)
def frobenius_probability(case: Case, sketch: Subject) -> FailsAtMost:
    """‖SB‖²_F = (1 ± ε)‖B‖²_F with probability 1 − δ at m = 3/(ε²δ), so 0.9 at 30/ε²."""
    B, eps, delta, *_ = case
    m = affordable(3 * variance_factor(case) / (eps**2 * delta), B.shape[0])
    ratio, threshold = _frobenius_ratio(B, m, sketch), eps + 4 * relative_rounding(B)
    return FailsAtMost(lambda seed: abs(ratio(seed) - 1), threshold, delta, of="|‖SB‖²/‖B‖² − 1|")
