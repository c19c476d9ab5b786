"""The scalar arguments of a problem."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from types import CodeType
from typing import Any

from sketchcheck._checks import InputError, integer
from sketchcheck._types import Matrix

_USUAL_COUNTS = (8, 3, 5, 16, 33)


def evaluate(expression: str | int, names: Mapping[str, Any]) -> int:
    """Such as ``"min(n, d)"``, from the sides and knobs of one input."""
    if isinstance(expression, int):
        return expression
    return int(eval(compiled(expression), {"min": min, "max": max}, names))


@cache
def compiled(expression: str) -> CodeType:
    try:
        return compile(expression, "the problem", "eval")
    except SyntaxError as error:
        raise InputError(f"{expression!r} is not an expression: {error.msg}") from None


class Choice:
    """A knob that takes one of a few values. The first is the typical one.

    Parameters
    ----------
    *values : number, str or None
    passed : bool
        Whether the subject gets it. If not, only the claims do, as with a failure probability.
    optional : bool
        A case has the field only if the user sets it. It is never passed.

    Examples
    --------
    >>> from sketchcheck.claims import Choice
    >>> normaliser = Choice("QR", "LU")
    """

    def __init__(self, *values: Any, passed: bool = True, optional: bool = False) -> None:
        if not values:
            raise InputError(f"a {type(self).__name__} needs at least one value")
        self._values, self._is_optional = values, optional
        self._is_passed = passed and not optional

    def _admitted(self, name: str, value: Any) -> Any:
        """A value that the user set."""
        if value not in self._values:
            options = ", ".join(map(repr, self._values))
            raise InputError(f"{name} must be one of {options}, not {value!r}")
        return value

    def _built(self, value: Any, A: Matrix) -> Any:
        return value

    def _near(self, constant: float) -> Iterator[Any]:
        """Values on both sides of a constant in the subject's code."""
        return iter(())


class Count(Choice):
    """A whole number, such as a rank or a sketch size.

    Parameters
    ----------
    least : int
    at_most : str or int, optional
        A limit, which may be an expression in the sides and earlier knobs.
    values : sequence of int, optional
        Those to try, the typical one first. The least is tried too.
    passed : bool
        As for :class:`Choice`.

    Examples
    --------
    >>> from sketchcheck.claims import Count
    >>> k = Count(1, at_most="min(n, d)", values=(5, 2, 20))
    """

    def __init__(
        self,
        least: int = 1,
        *,
        at_most: str | int | None = None,
        values: Sequence[int] | None = None,
        passed: bool = True,
    ) -> None:
        self._least, self._at_most = integer("least", least, least=0), at_most
        if values is None:
            values = [*(count for count in _USUAL_COUNTS if count > least), least + 1]
        tried = [integer("each of values", count, least=least) for count in values]
        super().__init__(*tried, *([] if least in tried else [least]), passed=passed)

    def _most(self, names: Mapping[str, Any]) -> float:
        return math.inf if self._at_most is None else evaluate(self._at_most, names)

    def _admitted(self, name: str, value: Any) -> int:
        return integer(name, value, least=self._least)

    def _near(self, constant: float) -> Iterator[int]:
        if constant == int(constant) and constant > self._least:
            yield from (int(constant), int(constant) + 1, 2 * int(constant) + 1)


class _InUnits(float):
    """A declared value, as against one that the user set or that a case holds."""


class Real(Choice):
    """A positive number, such as a tolerance.

    Parameters
    ----------
    *values : float
        Those to try, the typical one first.
    below : float
        An upper limit, which is 1 for ε and δ.
    unit : callable, optional
        Of the first operand: what the values are multiples of, as for a kernel's bandwidth.
    passed, optional : bool
        As for :class:`Choice`.

    Examples
    --------
    >>> from sketchcheck.claims import Real
    >>> eps, delta = Real(0.5, 0.1, below=1), Real(0.1, below=1, passed=False)
    """

    def __init__(
        self,
        *values: float,
        below: float = math.inf,
        unit: Callable[[Matrix], float] | None = None,
        passed: bool = True,
        optional: bool = False,
    ) -> None:
        self._below, self._unit = below, unit
        tried = [self._admitted("each value of a Real", value) for value in values]
        super().__init__(
            *(map(_InUnits, tried) if unit else tried), passed=passed, optional=optional
        )

    def _admitted(self, name: str, value: Any) -> float:
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if not (is_number and 0 < value < self._below):
            raise InputError(f"{name} must be a number in (0, {self._below:g}), not {value!r}")
        return float(value)

    def _built(self, value: Any, A: Matrix) -> Any:
        if self._unit and isinstance(value, _InUnits):
            return float(f"{value * self._unit(A):.3g}")
        return value

    def _near(self, constant: float) -> Iterator[float]:
        """Not far below those declared, where a call may take without end."""
        if self._is_passed and not self._unit:
            for value in (constant, 0.9 * constant, 1.1 * constant):
                if min(self._values) / 4 <= value < min(0.95 * self._below, 4 * max(self._values)):
                    yield float(f"{value:.3g}")
