"""The spaces of matrices."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import sparse

from sketchcheck._checks import integer
from sketchcheck._types import Matrix
from sketchcheck.claims._rounding import dense, rounding
from sketchcheck.claims._signals import Vacuous
from sketchcheck.claims.spaces._knobs import evaluate
from sketchcheck.claims.spaces._space import Choices, Space
from sketchcheck.strategies._families import FAMILIES
from sketchcheck.strategies._layouts import LAYOUTS, OPERATOR, UNTIDY_LAYOUTS
from sketchcheck.strategies._matrices import Size, known_names, mostly_first
from sketchcheck.strategies._recipe import DTYPES, SIGNS, Recipe
from sketchcheck.strategies._steps import Step
from sketchcheck.strategies._structures import HERMITIAN, STRUCTURES

_RANKS = (1, 2, 3, 5, 8, 12)
_SCALES = (0, 60, -60, -120)
_LARGEST_SQUARE_TAKEN = 4000


def side_values(size: Size, typical: int) -> tuple[int, ...]:
    """The typical one, the smallest few, and powers of two and of ten or the sizes after them.
    The survey has their other neighbours."""
    least, most = size if isinstance(size, tuple) else (size, size)
    integer("the most of a side", most, least=integer("the least of a side", least))
    rungs = {least, 2, 3, 4, 7, *(2**e + e % 2 for e in range(3, most.bit_length()))}
    rungs |= {10**e + e % 2 for e in range(1, len(str(most)))}
    typical = min(max(typical, least), most)
    return typical, *sorted(rung for rung in rungs - {typical} if least <= rung <= most)


class General(Space):
    """Matrices of any shape, whose sides are called ``n`` and ``d``.

    Family, structure, signs, scale, dtype, layout and sides all vary independently.

    Parameters
    ----------
    rows, columns : int or (least, most)
        For the many small inputs. A few inputs go on to a million rows or columns.
    typical : (int, int)
        The shape at which every dtype and layout is tried. It should be large enough that the
        subject does not fall back to an exact method.
    family : str
        That of the typical input, from :func:`sketchcheck.strategies.matrices`.
    families, dtypes : sequence of str, optional
        All by default.
    rank : str, optional
        A knob such as ``"k"``. Spikes, gaps and exact ranks then lie at it and next to it.
    operators : bool
        Whether the subject may also get a ``LinearOperator``.
    sides : (str, str)
        Other names for the sides. Operands that name the same side share it.
    stored_like : str, optional
        An earlier operand, whose dtype and layout this one takes.

    Examples
    --------
    >>> from sketchcheck.claims import General
    >>> A = General(rank="k", family="planted")
    >>> B = General(columns=(1, 8), sides=("n", "e"), stored_like="A")
    """

    _structures: tuple[str, ...] = mostly_first(["general", *STRUCTURES])
    _signs: tuple[str, ...] = mostly_first(SIGNS)

    def __init__(
        self,
        *,
        rows: Size = (1, 130),
        columns: Size = (1, 130),
        typical: tuple[int, int] = (60, 40),
        family: str = "gaussian",
        families: Sequence[str] = tuple(FAMILIES),
        dtypes: Sequence[str] = DTYPES,
        rank: str | None = None,
        operators: bool = False,
        sides: tuple[str, str] = ("n", "d"),
        stored_like: str | None = None,
    ) -> None:
        super().__init__(*sides)
        self._sizes = dict(
            zip(sides, map(side_values, (rows, columns), typical, strict=True), strict=True)
        )
        self._stored_like = stored_like
        families = known_names("families", families, FAMILIES)
        first = [family] if known_names("family", [family], FAMILIES)[0] in families else []
        self._traits = {
            "family": tuple(dict.fromkeys([*first, *families])),
            "level": (2, 0, 1, 3),
            "rank": (rank, rank, f"{rank} - 1", f"{rank} + 1", 1) if rank else _RANKS,
        }
        if not stored_like:
            layouts = [*LAYOUTS, *UNTIDY_LAYOUTS, *([OPERATOR] if operators else [])]
            self._traits |= {
                "structure": self._structures,
                "signs": self._signs,
                "scale": mostly_first(_SCALES),
                "dtype": mostly_first(known_names("dtypes", dtypes, DTYPES)),
                "layout": mostly_first(layouts),
            }

    def _fit(self, name: str, choices: Choices, pinned: Collection[str]) -> None:
        rows, columns = self._sides
        if choices.get(f"{name}.structure") not in HERMITIAN or choices[rows] == choices[columns]:
            return
        wanted = {choices[side] for side in self._sides if side in pinned}
        side = min(wanted or (choices[rows], choices[columns]))
        if len(wanted) < 2 and side <= min(map(max, self._sizes.values())):
            choices[rows] = choices[columns] = side
        else:
            choices[f"{name}.structure"] = "general"

    def _steps(self, name: str, choices: Choices, built: Mapping[str, Any]) -> Iterator[Step]:
        traits = {trait: choices[f"{name}.{trait}"] for trait in self._traits}
        traits["rank"] = evaluate(traits["rank"], choices)
        if self._stored_like:
            traits |= {kind: choices[f"{self._stored_like}.{kind}"] for kind in ("dtype", "layout")}
        rows, columns = self._sides
        return Recipe(n=choices[rows], d=choices[columns], **traits).steps()


class Tall(General):
    """Matrices that mostly have far more rows than columns. It takes :class:`General`'s options.

    A subject may decline the others, and its time may be any polynomial in ``d``.

    Examples
    --------
    >>> from sketchcheck.claims import Tall
    >>> A = Tall(columns=(1, 6))
    """

    _is_tall = True

    def __init__(self, **options: Any) -> None:
        usual: dict[str, Any] = {"rows": (1, 3000), "columns": (1, 17), "typical": (2500, 3)}
        super().__init__(**usual | options)

    def _is_marginal(self, A: Matrix) -> bool:
        n, d = A.shape
        return bool(n < max(4 * d, 16) or d == 1)


class Points(General):
    """A few points in many dimensions, a row each. It takes :class:`General`'s options.

    Examples
    --------
    >>> from sketchcheck.claims import Points
    >>> X = Points(rows=(2, 30))
    """

    def __init__(self, **options: Any) -> None:
        usual: dict[str, Any] = {"rows": (1, 70), "columns": (1, 1100), "typical": (24, 400)}
        options.setdefault("family", "close-pairs")
        super().__init__(**usual | options)

    def _is_marginal(self, A: Matrix) -> bool:
        return bool(min(A.shape) < 2)


class Square(General):
    """Square matrices, whose side is called ``n``.

    Parameters
    ----------
    size : int or (least, most)
    typical : int
    **options
        Those of :class:`General` that are not about sides.

    Examples
    --------
    >>> from sketchcheck.claims import Square
    >>> A = Square(operators=True)
    """

    def __init__(self, *, size: Size = (1, 130), typical: int = 40, **options: Any) -> None:
        shape = typical, typical
        super().__init__(rows=size, columns=size, typical=shape, sides=("n", "n"), **options)

    def _contains(self, A: Matrix) -> bool:
        return bool(A.shape[0] == A.shape[1])

    def _taken(self, A: Matrix) -> tuple[str, Matrix]:
        """Any other matrix gives its Gram matrix, which every square space holds."""
        if min(A.shape) > _LARGEST_SQUARE_TAKEN:
            raise Vacuous(f"a dense oracle takes a side of at most {_LARGEST_SQUARE_TAKEN:,}")
        if self._contains(A):
            return "whole matrix", A
        A = A.astype(np.result_type(A.dtype, float))
        gram = A.conj().T @ A if A.shape[0] >= A.shape[1] else A @ A.conj().T
        return "its Gram matrix", (gram + gram.conj().T) / 2

    def _timed(self, A: Matrix) -> Matrix:
        return sparse.block_array([[None, A], [A.T, None]], format="csr")


class Hermitian(Square):
    """Real symmetric and complex Hermitian matrices. It takes :class:`Square`'s options.

    Examples
    --------
    >>> from sketchcheck.claims import Hermitian
    >>> A = Hermitian(rank="k")
    """

    _structures: tuple[str, ...] = ("symmetric", "symmetric", "semidefinite", "diagonal")

    def _contains(self, A: Matrix) -> bool:
        return super()._contains(A) and np.array_equal(values := dense(A), values.conj().T)

    def _harmless(self, shape: tuple[int, ...], stored: int | None, rng: Generator) -> Matrix:
        A = super()._harmless(shape, stored, rng)
        return A + A.T


class PositiveSemidefinite(Hermitian):
    """Hermitian matrices with no eigenvalue below zero, but for rounding. Many are singular.

    It takes :class:`Square`'s options. Booleans and the narrow integers are left out.

    Examples
    --------
    >>> from sketchcheck.claims import PositiveSemidefinite
    >>> A = PositiveSemidefinite(size=(2, 60))
    """

    _structures = mostly_first(["semidefinite", "semidefinite", "diagonal"])
    _signs = ("both",)

    def __init__(self, **options: Any) -> None:
        options.setdefault("dtypes", [dtype for dtype in DTYPES if np.dtype(dtype).itemsize >= 4])
        super().__init__(**options)

    def _contains(self, A: Matrix) -> bool:
        return super()._contains(A) and bool(np.linalg.eigvalsh(dense(A))[0] >= -rounding(A) / 32)

    def _harmless(self, shape: tuple[int, ...], stored: int | None, rng: Generator) -> Matrix:
        return _with_dominant_diagonal(super()._harmless(shape, stored, rng))

    def _timed(self, A: Matrix) -> Matrix:
        return _with_dominant_diagonal(super()._timed(A))


def _with_dominant_diagonal(A: Matrix) -> Matrix:
    sums = abs(A).sum(axis=1)
    return A + sparse.diags_array(sums, dtype=sums.dtype, format="csr")
