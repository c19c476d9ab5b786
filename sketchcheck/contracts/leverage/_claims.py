"""Leverage scores within 1 ± ε."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from hypothesis import strategies as st

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import (
    DEFAULT_DELTA,
    RAN_EXACT,
    Subject,
    Vacuous,
    claim,
    tested_even_if,
)
from sketchcheck.contracts._inputs import LONG, made, some_columns
from sketchcheck.contracts._oracles import ClearSVD, clear_svd, rounding
from sketchcheck.contracts._unchanged_input import leaves_input_alone
from sketchcheck.evidence._statements import Always, FailsAtMost
from sketchcheck.strategies._layouts import LAYOUTS
from sketchcheck.strategies._matrices import recipes


def score_floor(A: Matrix, svd: ClearSVD) -> Array:
    """How far rounding can move each score: it turns the range by about u·κ."""
    turn = rounding(A) * svd.condition
    if turn > 0.05:
        raise Vacuous("the scores are lost in rounding")
    return np.asarray(2 * turn * np.sqrt(svd.scores) + turn**2)


def _problem(family: str, n: int, d: int, eps: float = 0.5, **recipe: Any) -> Case:
    return Case(family, A=made(family, n, d, **recipe), eps=eps, delta=DEFAULT_DELTA)


@st.composite
def _problems(draw: st.DrawFn) -> Case:
    recipe = draw(recipes(rows=(1, 3000), columns=(1, 8)))
    eps = draw(st.sampled_from([0.5, 0.8, 0.3]))
    return Case(recipe.family, A=recipe.build(), eps=eps, delta=DEFAULT_DELTA)


def _every_layout() -> Iterator[Case]:
    for layout in LAYOUTS:
        yield _problem("offset", 300, 3, level=0, layout=layout)


def _hard_problems() -> Iterator[Case]:
    yield _problem("identity", 3000, 12)
    yield _problem("heavy-rows", 2500, 5, rank=3)
    yield Case("the last rows", A=np.eye(LONG, 2, 2 - LONG), eps=0.5, delta=DEFAULT_DELTA)
    yield _problem("flat", 3000, 2)
    yield _problem("gaussian", 1500, 30)
    yield _problem("gaussian", 4000, 3, 0.05)
    yield _problem("ill-conditioned", 1200, 5, level=3)
    yield _problem("graded-rows", 1200, 3)
    yield _problem("repeated-columns", 500, 6)
    yield _problem("rank-deficient", 1500, 5, rank=2)
    yield _problem("skewed-sparse", 2000, 4, level=0, layout="csr")
    for dtype in ("complex128", "float32", "int8"):
        yield _problem("offset", 600, 3, level=0, dtype=dtype)
    for scale in (1, -1):
        yield _problem("gaussian", 600, 2, scale=scale)
    yield _problem("gaussian", 4, 9)
    # A generous sketch is skipped on a short matrix, which hides its faults there.
    for family, d in [("identity", 2), ("repeated-columns", 3), ("ill-conditioned", 2)]:
        yield _problem(family, 16000, d, level=3)
    yield _problem("offset", 16000, 2, level=0, dtype="complex128")
    # So small that any sketch is affordable at an ε which a scale off by a percent cannot meet.
    yield _problem("gaussian", 6, 1, 1 / 128)


def _problems_from(A: Matrix) -> Iterator[Case]:
    which, columns = some_columns(A, 12)
    yield Case(which, A=columns, eps=0.5, delta=DEFAULT_DELTA)


@tested_even_if(RAN_EXACT)
@claim(
    "leverage/laws",
    contract="leverage",
    cases=_problems(),
    hard=_every_layout,
    effort=0.5,
    most_trials=1,
)
def laws(case: Case, estimate: Subject) -> Always:
    """There is one finite, real score for each row, and the input is left unchanged."""
    return leaves_input_alone(estimate, lambda seed: estimate(case.A, case.eps, seed))


@claim(
    "leverage/scores",
    contract="leverage",
    cases=_problems(),
    hard=lambda: [*_hard_problems(), *_every_layout()],
    from_matrix=_problems_from,
    effort=6,
)
def scores(case: Case, estimate: Subject) -> FailsAtMost:
    """Every score is within 1 ± ε of the true one, all at once with probability 1 − δ."""
    return within_eps(case, estimate)


def within_eps(case: Case, estimate: Subject) -> FailsAtMost:
    A, eps, delta = case
    svd = clear_svd(A)
    exact, scale = svd.scores, svd.scores + score_floor(A, svd) / eps
    return FailsAtMost(
        lambda seed: (abs(estimate(A, eps, seed) - exact) / scale).max(),
        eps,
        delta,
        of="worst relative error",
    )
