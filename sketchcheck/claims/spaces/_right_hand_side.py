"""The second operand of a linear system."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import linalg

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._rounding import dense
from sketchcheck.claims.spaces._space import Choices, Space
from sketchcheck.strategies._dtypes import as_booleans, as_integers, largest_integer
from sketchcheck.strategies._layouts import DENSE_LAYOUTS, arrange
from sketchcheck.strategies._matrices import mostly_first
from sketchcheck.strategies._recipe import DTYPES
from sketchcheck.strategies._steps import Step, Variable, step


class RightHandSide(Space):
    """A vector, or a few columns, that an earlier operand fits in part.

    Its dtype, layout, width and size vary on their own, whatever the matrix has.

    Parameters
    ----------
    of : str
        The matrix.
    residuals : sequence of float
        The lengths of the part that does not fit, over that of the part that does. The first is
        the typical one.
    rows : str
        The name of the side that it shares with the matrix.

    Examples
    --------
    >>> from sketchcheck.claims import Problem, RightHandSide, Tall
    >>> least_squares = Problem(A=Tall(), b=RightHandSide("A"))
    """

    def __init__(
        self, of: str = "A", *, residuals: Sequence[float] = (0.005, 0.1, 0.5, 0), rows: str = "n"
    ) -> None:
        super().__init__(rows)
        self._of = of
        self._traits = {
            "residual": tuple(residuals),
            "columns": mostly_first([0, 1, 3]),  # 0 is a vector
            "values": mostly_first(["even", "outlier", "zero column"]),
            "size": mostly_first([1, 1e-9, 1e9]),  # over that of the matrix
            "dtype": mostly_first(["usual", *DTYPES]),
            "layout": mostly_first(DENSE_LAYOUTS),
        }

    def _steps(self, name: str, choices: Choices, built: Mapping[str, Any]) -> Iterator[Step]:
        traits = {trait: choices[f"{name}.{trait}"] for trait in self._traits}
        usual = np.result_type(built[self._of].dtype, np.float32).name
        dtype = usual if traits["dtype"] == "usual" else traits["dtype"]
        kind = np.dtype(dtype).kind
        floats = dtype if kind in "fc" else "float64"
        yield step(right_hand_side, matrix=Variable(self._of), **traits | {"dtype": floats})
        if kind == "b":
            yield step(as_booleans)
        elif kind in "iu":
            yield step(as_integers, dtype=dtype, largest=largest_integer(dtype))
        if traits["layout"] != "c":
            yield step(arrange, layout=traits["layout"])

    def _is_marginal(self, A: Matrix) -> bool:
        return False


def right_hand_side(
    matrix: Matrix,
    residual: float,
    columns: int,
    values: str,
    size: float,
    dtype: str,
    rng: Generator,
) -> Array:
    """The fit leans equally on every direction of the range, so a solver that drops or damps the
    faint ones pays for it, while one that is only forward stable does not."""
    Q, R, _ = linalg.qr(dense(matrix), mode="economic", pivoting=True, check_finite=False)
    pivots, is_complex = abs(R.diagonal()), np.dtype(dtype).kind == "c"
    Q = Q[:, pivots >= 1e-13 * pivots[0]]
    fit = Q @ rng.choice([-1.0, 1.0], (Q.shape[1], columns or 1))
    noise = rng.standard_normal(fit.shape) + 1
    if values == "outlier":
        noise[len(Q) // 2] = 30 * len(Q)
    b = fit / np.linalg.norm(fit) + noise * (residual / np.linalg.norm(noise))
    if values == "zero column":
        b[:, columns // 2] = 0
    if np.finfo(dtype).tiny ** 0.2 < size * pivots[0] < np.finfo(dtype).max ** 0.2:
        b = b * (size * pivots[0])
    b = np.ascontiguousarray(b * (0.6 + 0.8j) if is_complex else b.real, dtype)
    return b if columns else b[:, 0]
