"""What a sketch takes and gives, and the inputs that its claims share."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import (
    Case,
    Count,
    General,
    Problem,
    Real,
    Vacuous,
    array,
    relative_rounding,
)
from sketchcheck.contracts._inputs import (
    DELTA,
    VARIANCE_FACTOR,
    affordable_columns,
    boundaries,
    some_columns,
)
from sketchcheck.contracts._oracles import (
    clear_svd,
    distortion,
    squared_norm,
    variance_factor,
)

# A subject may hold S as a dense array, so m·n is what a trial can cost.
_MOST_ENTRIES = 2**26

PROBLEM = Problem(
    A=General(rows=(1, 1100), columns=(1, 17), typical=(70, 8)),
    m=Count(1, at_most="n", values=(16, 2, 3, 8, 33, 64, 100, 257)),
    variance_factor=VARIANCE_FACTOR,
    answer=array("m", "d", name="SA"),
)
# One seed need give the same S only for one dtype.
_PARTNER = General(columns=(1, 12), typical=(70, 2), sides=("n", "e"), stored_like="A")
PAIRS = {"A": PROBLEM.inputs["A"], "B": _PARTNER} | PROBLEM.inputs


def tolerances(
    most_columns: int, *, least_columns: int = 1, paired: bool = False
) -> dict[str, Any]:
    """Inputs that give ε and δ and leave m to the theorem. They are loose, to keep m below n."""
    A = General(rows=(160, 600), columns=(least_columns, most_columns), typical=(170, 1))
    knobs = {"eps": Real(0.9, 0.7, 0.5, below=1), "delta": DELTA}
    return {
        "A": A,
        **({"B": _PARTNER} if paired else {}),
        **knobs,
        "variance_factor": VARIANCE_FACTOR,
    }


def variance_bound(case: Case) -> float:
    """That of ‖Sx‖² for a unit x."""
    return float(2 * variance_factor(case) / case.m)


def moment_floor(bound: float, A: Matrix) -> float:
    """What rounding can add to a mean square of relative errors, by Minkowski's inequality."""
    return float((np.sqrt(bound) + 4 * relative_rounding(A)) ** 2 - bound)


def affordable(m: float, n: int) -> int:
    """The sketch size ⌈m⌉, unless a trial at that size would be too costly."""
    if m * max(n, 32) > _MOST_ENTRIES:
        raise Vacuous("the stated sketch size is too large to run")
    return int(np.ceil(m - 1e-9))


def gram_error(SU: Array) -> float:
    """‖(SU)ᴴSU − I‖²_F."""
    return squared_norm(SU.conj().T @ SU - np.eye(SU.shape[1]))


def boundary_rows(n: int) -> Array:
    """The columns of the identity at both ends, and wherever a block could start or stop."""
    rows = boundaries(n)
    A = np.zeros((n, len(rows)))
    A[rows, range(len(rows))] = 1
    return A


def halves(n: int) -> dict[str, Array]:
    """Two orthogonal same-signed columns: only the signs keep their sketches orthogonal."""
    first = (np.arange(n)[:, None] < n // 2).astype(float)
    return {"A": first, "B": 1 - first}


def sized_from(A: Matrix, share: float = 0.03) -> Iterator[Case]:
    which, columns = affordable_columns(A, share)
    yield Case(which, A=columns, m=min(32, A.shape[0]))


def paired_from(A: Matrix) -> Iterator[Case]:
    for case in sized_from(A):
        # Any more, and AᴴB would be larger than A.
        step = max(2, -(-case.A.shape[1] // A.shape[0]))
        yield case._replace(B=case.A[:, ::step])


def tolerances_from(A: Matrix, count: int, *, paired: bool = False) -> Iterator[Case]:
    which, columns = some_columns(A, count + paired)
    yield Case(which, A=columns[:, :count], B=columns[:, -1:]) if paired else Case(which, A=columns)


_TELLING = [
    Case("gaussian", n=300, d=16, m=64),
    # Collisions show on the identity, and missing signs on same-signed columns.
    Case("identity", n=256, d=32, m=200),
    Case("flat", n=256, d=16, m=80),
    Case("same-signed", n=1500, d=8, m=32),
    Case("heavy-rows", n=300, d=16, m=80, rank=16, layout="csr"),
    # At many rows the distortion is small enough for a wrong scale to show.
    Case("gaussian", n=1500, d=2, m=500),
]


def _twelve_columns(A: Matrix) -> Iterator[Case]:
    which, columns = some_columns(A, 12)
    yield Case(which, A=columns, m=min(4 * columns.shape[1], A.shape[0]))


@PROBLEM.measure("squared distortion", telling=_TELLING, from_matrix=_twelve_columns)
def squared_distortion(case: Case) -> tuple[Callable[[Array], float], float]:
    """In the spectral norm, for in the Frobenius norm all sparse sketches have the same mean.

    On a coherent range more entries a column are better only for m between 4d and d²/3. With more
    rows a very sparse sketch is exact in most runs, and with fewer no sketch embeds anything. So
    there, only what lies far beyond the bound on the mean counts.
    """
    svd = clear_svd(case.A)
    to_basis, d = svd.Vh.conj().T / svd.s, len(svd.s)
    typical = (d * d + d) / case.m
    turn = 4 * relative_rounding(case.A) * svd.condition
    is_telling = 4 * d <= case.m <= d * d / 3 or (svd.scores.max() < 0.3 and case.m >= 8)
    floor = turn * (turn + 2 * typical**0.5) + (0 if is_telling else 10 * typical)
    return lambda SA: distortion(SA @ to_basis) ** 2, floor
