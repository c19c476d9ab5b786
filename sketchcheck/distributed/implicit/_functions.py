"""The functions that make one matrix of the parts, and how each has its rows sampled."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from numbers import Real

import numpy as np
from scipy import sparse

from sketchcheck._checks import InputError, integer
from sketchcheck._types import Array, Matrix, Rng
from sketchcheck.distributed._rows import as_dense, blocks, squared_lengths
from sketchcheck.distributed._server import checked_rows
from sketchcheck.kernels._operands import times_power_of_two
from sketchcheck.kernels._random import seed_from
from sketchcheck.sketches.features._fourier import FourierFeatures
from sketchcheck.sketches.features._map import coefficient


class Function(ABC):
    def __call__(self, parts: Sequence[Matrix]) -> Matrix:
        """The rows of A, from those same rows of every part. Times W, they are coordinates."""
        if not isinstance(parts, list | tuple) or not parts:
            raise InputError("parts must be a list of matrices, one for each server")
        own = [checked_rows(f"part {index}", part) for index, part in enumerate(parts)]
        for index, part in enumerate(own):
            if part.shape != own[0].shape:
                raise InputError(
                    f"part {index} has shape {part.shape}, but part 0 has {own[0].shape}"
                )
            self._check(f"part {index}", part)
        return self._of(iter(own), len(own))

    @abstractmethod
    def _of(self, parts: Iterator[Matrix], s: int) -> Matrix: ...

    @abstractmethod
    def _oversampling(self, s: int) -> float:
        """A bound on Σ‖Aᵢ‖⁴/qᵢ over ‖A‖⁴, which is 1 for sampling by the true lengths."""

    def _check(self, name: str, part: Matrix) -> None:
        if part.dtype.kind == "c":
            raise InputError(f"{name} is complex, but {type(self).__name__} takes real parts")

    def _width(self, d: int) -> int:
        return d


class Entrywise(Function):
    """A function under which the parts' own lengths bound those of A's rows."""

    @abstractmethod
    def _weights(self, part: Matrix, exponent: int) -> Array:
        """This part's share of each row's weight, when all entries are of order 2^exponent."""


@dataclass(frozen=True)
class PowerMean(Entrywise):
    """A = (the mean over the parts of |Aᵗ|^p)^(1/p), entry by entry: softmax pooling.

    Parameters
    ----------
    p : float
        At least 1. Infinity gives the maximum.

    Examples
    --------
    >>> import numpy as np
    >>> from sketchcheck.distributed import PowerMean
    >>> PowerMean(2)([np.array([[1.0, 3]]), np.array([[7.0, 3]])]).round(6).tolist()
    [[5.0, 3.0]]
    """

    p: float

    def __post_init__(self) -> None:
        if not isinstance(self.p, Real) or isinstance(self.p, bool) or not self.p >= 1:
            raise InputError(f"p must be a number of at least 1, not {self.p!r}")
        object.__setattr__(self, "p", float(self.p))

    def _check(self, name: str, part: Matrix) -> None:
        """Every finite number has an absolute value."""

    def _of(self, parts: Iterator[Matrix], s: int) -> Matrix:
        return _folded(self._norm, (abs(part) * s ** (-1 / self.p) for part in parts))

    def _norm(self, a: Array, b: Array) -> Array:
        """(a^p + b^p)^(1/p), without the powers, which would overflow."""
        larger = np.maximum(a, b)
        ratio = np.minimum(a, b) / np.where(larger > 0, larger, 1)
        return np.asarray(larger * (1 + ratio**self.p) ** (1 / self.p))

    def _weights(self, part: Matrix, exponent: int) -> Array:
        return _lengths(part, lambda values: times_power_of_two(values, -exponent))

    def _oversampling(self, s: int) -> float:
        return _kantorovich(s ** abs(1 - 2 / self.p))


@dataclass(frozen=True)
class Huber(Entrywise):
    """A = min(the sum of the parts, c), entry by entry, for parts that are not negative.

    Parameters
    ----------
    c : float
        Positive.

    Examples
    --------
    >>> import numpy as np
    >>> from sketchcheck.distributed import Huber
    >>> Huber(5)([np.array([[1.0, 3]]), np.array([[7.0, 1]])]).tolist()
    [[5.0, 4.0]]
    """

    c: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "c", coefficient("c", self.c))

    def _check(self, name: str, part: Matrix) -> None:
        super()._check(name, part)
        if part.size and (least := part.min()) < 0:
            row, column = np.unravel_index(part.argmin(), part.shape)
            raise InputError(
                f"{name} holds {least:g} in row {row}, column {column}, but Huber takes only "
                "nonnegative parts: with both signs it needs a heavy-hitter sampler, which is not "
                "implemented"
            )

    def _of(self, parts: Iterator[Matrix], s: int) -> Matrix:
        return _folded(lambda a, b: np.minimum(a + b, self.c), parts)

    def _weights(self, part: Matrix, exponent: int) -> Array:
        exponent = min(exponent, math.frexp(self.c)[1])
        return _lengths(part, lambda x: times_power_of_two(np.minimum(x, self.c), -exponent))

    def _oversampling(self, s: int) -> float:
        return _kantorovich(s * s)


@dataclass(frozen=True)
class Fourier(Function):
    """A = √2·cos(XZ + b), the random Fourier features of X, the sum of the parts.

    Parameters
    ----------
    features : int
        The columns of A. AAᵀ/features estimates exp(−gamma‖x − y‖²).
    gamma : float
    rng : int, Generator or None
        Draws Z and b. They are part of A's definition, so the protocol's seed leaves them alone.

    Examples
    --------
    >>> import numpy as np
    >>> from sketchcheck.distributed import Fourier
    >>> Fourier(16, gamma=0.5)([np.ones((4, 3)), np.eye(4, 3)]).shape
    (4, 16)
    """

    features: int
    gamma: float = 1.0
    rng: Rng = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "features", integer("features", self.features))
        object.__setattr__(self, "gamma", coefficient("gamma", self.gamma))
        object.__setattr__(self, "rng", seed_from(self.rng))

    def coefficients(self, d: int) -> tuple[Array, Array]:
        """Z and b, for parts of d columns."""
        return self._map(d)._frequencies_and_phases()

    def _of(self, parts: Iterator[Matrix], s: int) -> Matrix:
        X = _folded(np.add, parts)
        return self._map(X.shape[1])(X) * math.sqrt(self.features)

    def _map(self, d: int) -> FourierFeatures:
        return FourierFeatures(self.features, d, gamma=self.gamma, rng=self.rng)

    def _oversampling(self, s: int) -> float:
        """Cosines pair with sines, so every row's squared length is within 1 of ``features``."""
        return 1 + 1 / self.features

    def _width(self, d: int) -> int:
        return self.features


def _kantorovich(ratio: float) -> float:
    """The most that E x²/(E x)² can be, if x varies by at most this ratio."""
    return (1 + ratio) ** 2 / (4 * ratio)


def _lengths(part: Matrix, of: Callable[[Array], Array]) -> Array:
    """The rows' squared lengths, after a map of the entries that keeps zeros."""
    if sparse.issparse(part):
        mapped = sparse.csr_array((of(part.data), part.indices, part.indptr), part.shape)
        return squared_lengths(mapped)
    return np.concatenate([squared_lengths(of(block)) for block in blocks(part)])


def _folded(merge: Callable[[Array, Array], Array], parts: Iterable[Matrix]) -> Matrix:
    """Merge the parts into zero, entry by entry. The result is sparse if all of them are."""

    def merged(total: Matrix | None, part: Matrix) -> Matrix:
        if total is None:
            total = sparse.csr_array(part.shape)
        if not (sparse.issparse(total) and sparse.issparse(part)):
            return merge(as_dense(total), as_dense(part))
        # As real and imaginary parts, the two are aligned on the entries that either has.
        both = total + 1j * part
        values = merge(both.data.real, both.data.imag)
        return sparse.csr_array((values, both.indices, both.indptr), both.shape)

    return reduce(merged, parts, None)
