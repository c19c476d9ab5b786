"""What the sampling protocol needs to know of the space that the rows lie in."""

from collections.abc import Iterable
from typing import Protocol

from sketchcheck._types import Array, Matrix
from sketchcheck.distributed._server import Server


class Span(Protocol):
    """The span of t independent rows, with the basis that Gram–Schmidt gives in their order."""

    def coordinates(self, X: Matrix) -> Array:
        """The t coordinates of each row's projection."""

    def squared_distances(self, X: Matrix) -> Array: ...


class Space(Protocol):
    """Each is a tuple of its parameters, so that it can be sent and counted."""

    def rows_of(self, server: Server) -> Matrix: ...

    def as_sent(self, rows: Matrix) -> Matrix:
        """The rows in the form that they travel in."""

    def embed(self, X: Matrix, width: int, seed: int) -> Array:
        """A random linear image of each row, in ``width`` dimensions."""

    def independent(self, rows: Matrix) -> Array:
        """The positions of rows that span them all, to rounding, in a stable order."""

    def needs_gram(self, d: int) -> bool:
        """Whether t sampled rows of d columns take a t × t matrix, even if few are independent."""

    def span(self, rows: Matrix) -> Span: ...

    def summary(self, blocks: Iterable[Array]) -> Array:
        """The upper triangle of a t × t matrix that stands for rows of t coordinates."""

    def leading(self, summaries: Iterable[Array], t: int, k: int) -> tuple[Array, Array]:
        """The first k singular values of all the rows summarised, and their right singular
        vectors as columns. There are fewer where the rest is rounding error."""
