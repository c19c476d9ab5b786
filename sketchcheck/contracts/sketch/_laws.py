"""A sketch is a matrix that depends on its seed and on nothing else."""

from collections.abc import Iterator

import numpy as np
from hypothesis import strategies as st

from sketchcheck._types import Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Subject, Vacuous, Violation, claim, surveying
from sketchcheck.contracts._inputs import LONG, made
from sketchcheck.contracts._oracles import dense, nonzero_norm, norm, rounding
from sketchcheck.contracts._survey import EVERY_KIND, LARGE_KINDS, of_kinds
from sketchcheck.contracts.sketch._cases import sized_from, sized_matrices
from sketchcheck.evidence._statements import Always, FailsAtMost
from sketchcheck.strategies._layouts import arrange, layout_of
from sketchcheck.strategies._matrices import sizes

_LAWS = (
    "gap between two calls with one seed",
    "gap between S(A + B) and SA + SB",
    "gap between a column sketched alone and with the others",
    "gap between this format and a plain array",
    "gap between f(A) and f(I)·A",
)
_LARGEST_IDENTITY = 130

# Seeds that careless code mistakes for "no seed" or for a negative number.
_EDGE_SEEDS = (0, 1, 2**31, 2**32 - 1)

_SEEDS_REMEMBERED = 2048
# Room for that many earlier sketches to be hit, if there are at least 2²⁷ in all.
_REPEAT_RATE = 2.0**-15


def _awkward_inputs() -> Iterator[Case]:
    for layout in ("c", "csr", "csc", "coo"):
        yield Case("skewed-sparse", A=made("skewed-sparse", 70, 9, level=0, layout=layout), m=8)
    for scale in (1, -1):
        yield Case("far from 1 in scale", A=made("gaussian", 12, 2, scale=scale), m=5)
    yield Case("graded-rows", A=made("graded-rows", 40, 2, level=3), m=7)


def _survey() -> Iterator[Case]:
    for A in of_kinds(EVERY_KIND, "same-signed", 24, 3):
        yield Case("same-signed", A=A, m=8)
    for about, n, d, m in [("wide", 12, 1100, 8), ("long", 2100, 3, 70), ("long", LONG, 2, 8)]:
        for A in of_kinds([("float64", "c"), *LARGE_KINDS], "gaussian", n, d):
            yield Case(about, A=A, m=m)


@surveying(_survey)
@claim(
    "sketch/laws",
    contract="sketch",
    cases=sized_matrices(),
    hard=_awkward_inputs,
    from_matrix=sized_from,
    effort=0.5,
    most_trials=6,
)
def laws(case: Case, sketch: Subject) -> Always:
    """S is linear, the same for a seed whatever the input's values, format or width, and leaves
    its input unchanged."""
    A, m = case
    values, n, layout = dense(A), A.shape[0], layout_of(A)
    plain = arrange(A, "c")
    last = arrange(plain[:, -1:], layout)
    # Counts must be sketched as the same floats would be.
    dtype = float if A.dtype == np.int64 else A.dtype
    identity = np.eye(n, dtype=dtype) if n <= _LARGEST_IDENTITY else None
    # Rounding is relative to the partial sums of SA, which may be a few times as large as A.
    scale = min(np.sqrt(n), 4) * nonzero_norm(values)

    def gap(left: Matrix, right: Matrix) -> float:
        return float(norm(left - right) / scale)

    def gaps(seed: int) -> list[float]:
        SA = sketch(A, m, seed)
        sketch.require_unchanged_input()
        kept = np.random.default_rng(seed).random(A.shape) < 0.5
        pieces = (sketch(arrange(plain * mask, layout), m, seed) for mask in (kept, ~kept))
        return [
            gap(SA, sketch(A, m, seed)),
            gap(SA, sum(pieces)),
            gap(SA[:, -1:], sketch(last, m, seed)),
            gap(SA, sketch(plain, m, seed)),
            0 if identity is None else gap(SA, sketch(identity, m, seed) @ values),
        ]

    return Always(gaps, rounding(A), of=_LAWS)


@claim(
    "sketch/distinct-seeds",
    contract="sketch",
    cases=st.builds(Case, n=sizes((64, 200)), m=sizes((8, 32))),
    hard=lambda: [Case(n=64, m=8)],
    effort=0.5,
)
def distinct_seeds(case: Case, sketch: Subject) -> FailsAtMost:
    """Distinct seeds give distinct sketches: a new seed, or the same with one bit flipped,
    repeats one of 2,048 earlier sketches with probability at most 2⁻¹⁵."""
    n, m = case
    if n < 64 or m < 8:
        raise Vacuous("so small a sketch can repeat by chance")
    # Sketches that differ as matrices differ on a generic vector.
    x = made("gaussian", n, 1)
    _check_edge_seeds(sketch, x, m)
    seen: dict[bytes, int] = {}

    def repeats(seed: int) -> bool:
        found = False
        # The top bit is spared, for generators that take a signed seed.
        for tried in (seed, seed ^ 1 << seed % 31):
            fingerprint = sketch(x, m, tried).tobytes()
            found |= seen.get(fingerprint, tried) != tried
            if len(seen) < _SEEDS_REMEMBERED:
                seen[fingerprint] = tried
        return found

    return FailsAtMost(repeats, 0.5, _REPEAT_RATE, of="repeat of an earlier sketch")


def _check_edge_seeds(sketch: Subject, x: Matrix, m: int) -> None:
    for seed in _EDGE_SEEDS:
        if norm(sketch(x, m, seed) - sketch(x, m, seed)) > rounding(x) * len(x):
            raise Violation(f"seed {seed} gives a different sketch each time")
