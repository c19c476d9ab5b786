"""What the helpers of a sketch need of it. The sketch imports them, so they cannot import it."""

from typing import Any, Protocol

from sketchcheck._types import Array, Matrix
from sketchcheck.kernels._operands import Operand


class Sliceable(Protocol):
    shape: tuple[int, int]

    def columns(self, start: int, stop: int) -> Sliceable: ...

    def __matmul__(self, A: Matrix) -> Any: ...

    def _times(self, A: Operand) -> Array: ...
