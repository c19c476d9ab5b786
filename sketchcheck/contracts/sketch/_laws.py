"""A sketch is a matrix that depends on its seed and on nothing else."""

import numpy as np

from sketchcheck._types import Matrix
from sketchcheck.claims import (
    Always,
    Case,
    Count,
    FailsAtMost,
    Subject,
    Vacuous,
    dense,
    like,
    relative_rounding,
)
from sketchcheck.contracts._inputs import LONG
from sketchcheck.contracts._oracles import norm
from sketchcheck.contracts.sketch._problem import PROBLEM, sized_from

_LAWS = (
    "gap between two calls with one seed",
    "gap between S(A + B) and SA + SB",
    "gap between a column sketched alone and with the others",
    "gap between this format and a plain array",
    "gap between f(A) and f(I)·A",
)
_LARGEST_IDENTITY = 130

_SEEDS_REMEMBERED = 2048
# Room for that many earlier sketches to be hit, if there are at least 2²⁶ in all.
_REPEAT_RATE = 2.0**-15


@PROBLEM.claim(
    "laws",
    survey=[Case("gaussian", n=LONG, d=2, dtype="float32"), Case("gaussian", n=12, d=1100, m=8)],
    from_matrix=sized_from,
    effort=0.3,
    breadth=1,
    most_trials=4,
)
def laws(case: Case, sketch: Subject) -> Always:
    """S is linear, the same for a seed whatever the input's values, format or width, and leaves
    its input unchanged."""
    A, m = case.A, case.m
    values, n = dense(A), A.shape[0]
    plain = np.array(A.toarray() if hasattr(A, "toarray") else A, order="C")
    last = like(plain[:, -1:], A)
    # Counts must be sketched as the same floats would be.
    dtype = float if A.dtype == np.int64 else A.dtype
    identity = np.eye(n, dtype=dtype) if n <= _LARGEST_IDENTITY else None
    # Rounding is relative to the partial sums of SA, which may be a few times as large as A.
    scale = min(np.sqrt(n), 4) * norm(values) or 1e-100

    def gap(left: Matrix, right: Matrix) -> float:
        return float(norm(left - right) / scale)

    def gaps(seed: int) -> list[float]:
        SA = sketch(A, m, seed)
        kept = np.random.default_rng(seed).random(A.shape) < 0.5
        pieces = (sketch(like(plain * mask, A), m, seed) for mask in (kept, ~kept))
        return [
            gap(SA, sketch(A, m, seed)),
            gap(SA, sum(pieces)),
            gap(SA[:, -1:], sketch(last, m, seed)),
            gap(SA, sketch(plain, m, seed)),
            0 if identity is None else gap(SA, sketch(identity, m, seed) @ values),
        ]

    return Always(gaps, relative_rounding(A), of=_LAWS)


@PROBLEM.claim(
    "distinct-seeds",
    inputs={
        "n": Count(64, values=(64, 65, 128, 200), passed=False),
        "m": Count(1, values=(8, 9, 32)),
    },
    tight=[Case(n=64, m=8)],
    effort=0.5,
    breadth=0,
)
def distinct_seeds(case: Case, sketch: Subject) -> FailsAtMost:
    """Sketches seldom repeat: a new seed gives one of 2,048 earlier sketches with probability at
    most 2⁻¹⁵."""
    n, m = case
    if n < 64 or m < 8:
        raise Vacuous("so small a sketch can repeat by chance")
    # Sketches that differ as matrices differ on a generic vector.
    x = np.random.default_rng(0).standard_normal((n, 1))
    seen: dict[bytes, int] = {}

    def repeats(seed: int) -> bool:
        fingerprint = sketch(x, m, seed).tobytes()
        is_repeated = seen.get(fingerprint, seed) != seed
        if len(seen) < _SEEDS_REMEMBERED:
            seen[fingerprint] = seed
        return is_repeated

    return FailsAtMost(repeats, 0.5, _REPEAT_RATE, of="repeat of an earlier sketch")
