"""The paths that large input takes: in blocks, sorted by bucket, and shared between threads."""

from collections.abc import Iterator

import numpy as np
from hypothesis import strategies as st

from sketchcheck.claims import (
    Always,
    Case,
    Subject,
    claim,
    dense,
    relative_rounding,
)
from sketchcheck.contracts._oracles import (
    nonzero_norm,
    norm,
)
from sketchcheck.strategies import build_matrix
from sketchcheck.strategies._layouts import arrange
from sketchcheck.strategies._matrices import recipes, sizes

_GAPS = ("gap between S @ A and the explicit product", "the same for S.T @ (S @ A)")


def _every_path() -> Iterator[Case]:
    """A small output and a large one. The longer sides cross a batch of hashes and a panel."""
    for layout in ("c", "fortran", "csr", "csc", "coo"):
        for n, d, m in ((3300, 5, 9), (90, 110, 21)):
            yield Case("gaussian", A=build_matrix("gaussian", n, d, layout=layout), m=m, start=37)
    yield Case("long rows into few buckets", A=build_matrix("gaussian", 90, 19), m=3, start=0)
    tall = build_matrix("gaussian", 3300, 5, layout="csr")
    yield Case("sorted in several batches", A=tall, m=70, start=0)
    yield Case("nearly full", A=build_matrix("gaussian", 700, 2, layout="csr"), m=150, start=3)
    yield Case("nearly empty", A=arrange(np.eye(200, 40, -70), "csr"), m=20, start=0)
    for dtype in ("float32", "complex128"):
        for layout in ("c", "csr"):
            yield Case(
                dtype, A=build_matrix("gaussian", 80, 19, dtype=dtype, layout=layout), m=12, start=5
            )


@claim(
    "blocked/same-matrix",
    contract="blocked",
    cases=st.builds(
        lambda recipe, m, start: Case(recipe.family, A=recipe.build(), m=m, start=start),
        recipes(rows=(1, 300), columns=(1, 40)),
        sizes((1, 64)),
        st.integers(0, 100),
    ),
    hard=_every_path,
    effort=0.2,
    most_trials=1,
)
def same_matrix(case: Case, products: Subject) -> Always:
    """On the paths for large input, the columns of S from ``start`` on multiply as the explicit
    matrix does."""
    A, m, start = case
    values = dense(A)
    size = nonzero_norm(values)

    def gaps(seed: int) -> list[float]:
        S, SA, back = products(A, m, start, seed)
        stretch = max(norm(S), np.sqrt(len(values)))
        return [
            float(norm(dense(SA) / size - S @ (values / size)) / stretch),
            float(norm(dense(back) / size - S.T @ (dense(SA) / size)) / stretch**2),
        ]

    return Always(gaps, relative_rounding(A, np.empty((m, 1), A.dtype)), of=_GAPS)
