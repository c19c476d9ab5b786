"""What a sketch does to lengths: its first two moments."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import DEFAULT_DELTA, Subject, claim, surveying
from sketchcheck.contracts._inputs import LONG, made
from sketchcheck.contracts._oracles import (
    column_products,
    dense,
    nonzero_norm,
    rounding,
    squared_column_norms,
    squared_norms,
)
from sketchcheck.contracts._survey import EVERY_KIND, LARGE_KINDS, TOP_COLUMNS, TOP_ROWS, of_kinds
from sketchcheck.contracts.sketch._cases import (
    affordable,
    boundary_rows,
    far_apart,
    sized_from,
    sized_matrices,
    sized_survey,
    strides,
    tolerance_survey,
    tolerances,
    tolerances_from,
)
from sketchcheck.evidence._batched import Batched
from sketchcheck.evidence._statements import FailsAtMost, MeanAtMost, MeanEquals
from sketchcheck.strategies._recipe import DTYPES, Recipe


def moment_floor(bound: float, A: Matrix) -> float:
    """What rounding can add to a mean square of relative errors, by Minkowski's inequality."""
    return float((np.sqrt(bound) + 4 * rounding(A)) ** 2 - bound)


def long_columns(A: Matrix) -> tuple[Array | slice, Array]:
    """Which columns are not so short that the rounding of the others would drown them, and their
    lengths."""
    lengths = np.sqrt(squared_column_norms(dense(A)))
    kept = lengths >= nonzero_norm(lengths) / (4 * A.shape[1])
    return slice(None) if kept.all() else kept, lengths[kept]


def _pooled(A: Matrix, m: int) -> Case:
    """For a fault of scale. The mean over many columns has so little noise that the first trials
    show whether more are worth their cost."""
    return Case("gaussian", A=A, m=m, pooled=True)


def _biased_lengths() -> Iterator[Case]:
    # Refuting a scale takes trials in proportion to 1/m, each with m·n entries: n is best small.
    yield _pooled(made("gaussian", 130, 32), 128)
    yield Case("flat", A=made("flat", 16, 2), m=3)
    # A bias in the signs adds up over n rows.
    yield Case("flat", A=made("flat", 3000, 2), m=2)
    yield Case("strides", A=np.hstack([strides(LONG, 1, 1024), boundary_rows(LONG)[:, -2:]]), m=4)
    yield Case("rows far apart", A=far_apart(), m=8)
    # Only a column of its own shows that one row among many is lost.
    yield Case("identity", A=np.eye(101), m=50)
    yield Case("identity", A=np.eye(1100), m=64)
    yield Case("rows at block boundaries", A=boundary_rows(8200), m=24)


def _nearly_square() -> Iterator[Case]:
    """One n is no power of two, so that padding shows."""
    yield Case("flat", A=made("flat", 100, 1), m=99)
    yield Case("flat", A=made("flat", 64, 1), m=64)


def _survey() -> Iterator[Case]:
    for A in of_kinds(EVERY_KIND, "gaussian", 70, 8):
        yield _pooled(A, 64)
    # From here on, m is large enough that a few hundred trials refute a scale of 0.99.
    for A in Recipe("gaussian", 1030, 128).in_dtypes(DTYPES):
        yield _pooled(A, 1024)
    noise = made("gaussian", TOP_ROWS, 16)
    for n, d, m in [
        (2100, 128, 2048),
        (5000, 64, 2048),
        (16_400, 64, 1024),
        (1030, TOP_COLUMNS, 1024),
    ]:
        yield _pooled(noise.ravel()[: n * d].reshape(n, d), m)
    # At this length a dense S of so many rows would take gigabytes.
    yield _pooled(noise, 160)
    for A in of_kinds(LARGE_KINDS, "gaussian", TOP_ROWS, 2):
        yield _pooled(A, 16)


def _lengths_and_angles(X: Array, lengths: Array) -> Array:
    """Of one matrix or of each in a stack, once its columns are divided by ``lengths``."""
    products = column_products(X[..., :-1], X[..., 1:])
    scaled = squared_column_norms(X) / lengths**2, products / (lengths[:-1] * lengths[1:])
    return np.concatenate(scaled, axis=-1)


@surveying(_survey)
@claim(
    "sketch/isotropy",
    contract="sketch",
    cases=sized_matrices(columns=(1, 4)),
    hard=lambda: [*_biased_lengths(), *_nearly_square()],
    from_matrix=partial(sized_from, share=1),
    effort=2.2,
)
def isotropy(case: Case, sketch: Subject) -> MeanEquals:
    """E‖Sx‖² = ‖x‖² and E⟨Sx, Sy⟩ = ⟨x, y⟩, with variance at most 2/m for unit x and y."""
    A, m, *pooled = case
    if pooled:
        ratio = _frobenius_ratio(A, m, sketch)
        return MeanEquals(ratio, 1, 2 / m, 4 * rounding(A), of="‖SA‖²/‖A‖²")
    kept, lengths = long_columns(A)
    d = len(lengths)
    return MeanEquals(
        Batched(sketch, [(A, m)], lambda SA: _lengths_and_angles(SA[..., kept], lengths)),
        mean=_lengths_and_angles(dense(A)[:, kept], lengths),
        variance=2 / m,
        floor=4 * rounding(A),
        of=["‖Sx‖² for a unit column x"] * d + ["⟨Sx, Sy⟩ for adjacent unit columns"] * (d - 1),
    )


def _collisions() -> Iterator[Case]:
    for n, m in [(16, 2), (64, 3), (64, 16)]:
        yield Case("flat", A=made("flat", n, 2), m=m)
    yield Case("strides", A=strides(600, 1, 2, 3, 10, 64, 100, 256), m=100)
    yield Case("strides", A=strides(4100, 1, 64, 256, 1000, 1024), m=64)
    yield Case("strides", A=strides(LONG, 1, 4096, 10000, 16384), m=16)
    yield Case("neighbouring rows", A=np.eye(33, 32) + np.eye(33, 32, -1), m=16)
    yield Case("identity", A=np.eye(64, 4), m=8)


@surveying(sized_survey)
@claim(
    "sketch/jl-moment",
    contract="sketch",
    cases=sized_matrices(columns=(1, 4)),
    hard=_collisions,
    from_matrix=sized_from,
    effort=1.3,
)
def jl_moment(case: Case, sketch: Subject) -> MeanAtMost:
    """E(‖Sx‖² − 1)² ≤ 2/m for every unit x."""
    A, m = case
    return length_errors(sketch, A, (m,), 2 / m)


def length_errors(sketch: Subject, A: Matrix, sizes: tuple[int, ...], bound: float) -> MeanAtMost:
    kept, lengths = long_columns(A)

    def errors(SA: Array) -> Array:
        return np.asarray((squared_column_norms(SA)[:, kept] / lengths**2 - 1) ** 2)

    return MeanAtMost(
        Batched(sketch, [(A, *sizes)], errors),
        bound,
        moment_floor(bound, A),
        of="(‖Sx‖² − 1)² for a unit column x",
    )


def _frobenius_ratio(A: Matrix, m: int, sketch: Subject) -> Batched:
    size = nonzero_norm(dense(A))
    return Batched(sketch, [(A, m)], lambda SA: squared_norms(SA) / size**2)


def _nearly_rank_one() -> Iterator[Case]:
    """‖SB‖² varies most when B is close to a single flat column."""
    yield Case("offset", A=made("offset", 200, 5), m=4)
    yield Case("same-signed", A=made("same-signed", 130, 3), m=128)


_about_frobenius = partial(
    claim, contract="sketch", cases=sized_matrices(), hard=_nearly_rank_one, from_matrix=sized_from
)


@surveying(sized_survey)
@_about_frobenius("sketch/frobenius", effort=0.15)
def frobenius(case: Case, sketch: Subject) -> MeanEquals:
    """E‖SB‖²_F = ‖B‖²_F."""
    B, m = case
    ratio = _frobenius_ratio(B, m, sketch)
    return MeanEquals(ratio, mean=1, variance=2 / m, floor=4 * rounding(B), of="‖SB‖²/‖B‖²")


@surveying(sized_survey)
@_about_frobenius("sketch/frobenius-variance", effort=0.15)
def frobenius_variance(case: Case, sketch: Subject) -> MeanAtMost:
    """Var‖SB‖²_F ≤ 2‖B‖⁴_F/m."""
    B, m = case
    ratio = _frobenius_ratio(B, m, sketch)
    return MeanAtMost(
        ratio.then(lambda r: (r - 1) ** 2), 2 / m, moment_floor(2 / m, B), of="(‖SB‖²/‖B‖² − 1)²"
    )


@surveying(tolerance_survey)
@claim(
    "sketch/frobenius-probability",
    contract="sketch",
    cases=tolerances(columns=(1, 8)),
    hard=lambda: [
        Case(family, A=made(family, 400, 2), eps=0.5, delta=DEFAULT_DELTA)
        for family in ("offset", "identity")
    ],
    from_matrix=partial(tolerances_from, count=12),
    effort=0.1,
)
def frobenius_probability(case: Case, sketch: Subject) -> FailsAtMost:
    """‖SB‖²_F = (1 ± ε)‖B‖²_F with probability 1 − δ at m = 3/(ε²δ), so 0.9 at 30/ε²."""
    B, eps, delta = case
    ratio = _frobenius_ratio(B, affordable(3 / (eps**2 * delta), B.shape[0]), sketch)
    return FailsAtMost(
        ratio.then(lambda r: abs(r - 1)), eps + 4 * rounding(B), delta, of="|‖SB‖²/‖B‖² − 1|"
    )
