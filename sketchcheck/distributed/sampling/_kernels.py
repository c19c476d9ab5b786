"""The feature spaces of kernels, in which only inner products can be computed."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Matrix
from sketchcheck.distributed._coordinator import add_up
from sketchcheck.distributed._rows import as_dense, split_columns, squared_lengths
from sketchcheck.distributed._server import Server
from sketchcheck.distributed.sampling._linear import upper
from sketchcheck.kernels._random import spawn
from sketchcheck.sketches._gaussian import Gaussian
from sketchcheck.sketches.features._fourier import FourierFeatures
from sketchcheck.sketches.features._tensor import TensorSketch
from sketchcheck.solvers._factor import eigenpairs

# A point within this share of its squared length of a span counts as in it. A smaller share would
# leave the coefficients too few digits to be orthonormal.
_NEGLIGIBLE = 1e-10
# Leaves room to add up 2⁶⁴ values of the kernel.
_LARGEST = 2.0**950
# Beyond this gamma‖x‖², expanding ‖x − y‖² loses digits that the kernel needs.
_FAR = 64


class Kernel(ABC):
    @abstractmethod
    def against(self, points: Matrix) -> Callable[[Matrix], Array]:
        """X ↦ K(X, points)."""

    @abstractmethod
    def diagonal(self, X: Matrix) -> Array: ...

    @abstractmethod
    def features(self, X: Matrix, width: int, seed: int) -> Array:
        """Random features, enough for an embedding of that width."""

    @abstractmethod
    def _overflows(self, squared_length: float) -> bool: ...

    def rows_of(self, server: Server) -> Matrix:
        return self.checked(f"part {server.index}", server.rows())

    def checked(self, name: str, X: Matrix) -> Matrix:
        if X.dtype.kind == "c":
            raise InputError(f"{name} is complex, but a kernel takes real points")
        with np.errstate(over="ignore"):
            lengths = squared_lengths(X)
        if len(lengths) and (lengths.max() > _LARGEST or self._overflows(lengths.max())):
            raise InputError(
                f"the kernel overflows on row {lengths.argmax()} of {name}; scale the points"
            )
        return X

    def as_sent(self, rows: Matrix) -> Matrix:
        return rows

    def embed(self, X: Matrix, width: int, seed: int) -> Array:
        if not X.shape[0]:
            return np.zeros((0, width))
        seeds = spawn(seed, 2)
        Z = self.features(X, width, seeds[0])
        return np.asarray(Z @ Gaussian(width, Z.shape[1], rng=seeds[1]).toarray().T)

    def independent(self, rows: Matrix) -> Array:
        if not rows.shape[0]:
            return np.arange(0)
        _, order, rank, _ = linalg.lapack.dpstrf(self.cosines(rows)[0], _NEGLIGIBLE)
        return np.asarray(order[:rank] - 1)

    def cosines(self, rows: Matrix) -> tuple[Array, Array]:
        """The Gram matrix of the points at length 1, and their lengths."""
        K = self.against(rows)(rows)
        seen = K.diagonal() > 1 / _LARGEST
        lengths = np.sqrt(np.where(seen, K.diagonal(), 1))
        cosines = K / lengths / lengths[:, None]
        np.fill_diagonal(cosines, seen)  # Rounding must not choose the first pivot.
        return cosines, lengths

    def needs_gram(self, d: int) -> bool:
        return True

    def span(self, rows: Matrix) -> KernelSpan:
        return KernelSpan(self, rows)

    def summary(self, blocks: Iterable[Array]) -> Array:
        """The Gram matrix: the kernel has squared the small directions already."""
        gram = add_up(block.T @ block for block in blocks)
        return np.asarray(gram[np.triu_indices(len(gram))])

    def leading(self, summaries: Iterable[Array], t: int, k: int) -> tuple[Array, Array]:
        energies, V = eigenpairs(upper(add_up(iter(summaries)), t).T)
        rank = np.count_nonzero(energies[:k] > 2.0**-46 * energies.max(initial=0))
        return np.sqrt(energies[:rank]), V[:, :rank]


class KernelSpan:
    """Its basis is φ(points)ᵀ·``coefficients``."""

    def __init__(self, kernel: Kernel, points: Matrix) -> None:
        self._kernel, self._products = kernel, kernel.against(points)
        cosines, lengths = kernel.cosines(points)
        triangle = np.linalg.cholesky(cosines).T
        self.coefficients: Array = linalg.solve_triangular(triangle, np.eye(len(lengths)))
        self.coefficients /= lengths[:, None]

    def coordinates(self, X: Matrix) -> Array:
        return np.asarray(self._products(X) @ self.coefficients)

    def squared_distances(self, X: Matrix) -> Array:
        return np.asarray(self._kernel.diagonal(X) - squared_lengths(self.coordinates(X)))


@dataclass(frozen=True)
class Polynomial(Kernel):
    """(gamma⟨x, y⟩ + coef0)^degree."""

    degree: int
    gamma: float
    coef0: float

    def against(self, points: Matrix) -> Callable[[Matrix], Array]:
        products = _inner_products(points)
        return lambda X: self._of(products(X))

    def diagonal(self, X: Matrix) -> Array:
        return self._of(squared_lengths(X))

    def features(self, X: Matrix, width: int, seed: int) -> Array:
        m = 1 << (4 * width - 1).bit_length()
        return TensorSketch(m, X.shape[1], **vars(self), rng=seed)(X)

    def _of(self, products: Array) -> Array:
        """By repeated squaring, since NumPy's power is slow beyond the square."""
        products *= self.gamma
        products += self.coef0
        power = products.copy()
        for bit in f"{self.degree:b}"[1:]:
            power *= power
            if bit == "1":
                power *= products
        return power

    def _overflows(self, squared_length: float) -> bool:
        return bool(self.gamma * float(squared_length) + self.coef0 > _LARGEST ** (1 / self.degree))


@dataclass(frozen=True)
class Rbf(Kernel):
    """exp(−gamma‖x − y‖²)."""

    gamma: float

    def against(self, points: Matrix) -> Callable[[Matrix], Array]:
        movable = not sparse.issparse(points) and len(points)
        centre = np.median(points, axis=0) if movable else None
        moved = points if centre is None else points - centre
        products, own = _inner_products(moved), squared_lengths(moved)

        def kernel(X: Matrix) -> Array:
            near = X if centre is None else as_dense(X) - centre
            lengths = squared_lengths(near)
            distances = products(near)
            distances *= -2
            distances += own
            distances += lengths[:, None]
            self._mend(distances, lengths, X, points)
            np.clip(distances, 0, 700 / self.gamma, out=distances)
            distances *= -self.gamma
            return _exp_or_zero(distances)

        return kernel

    def diagonal(self, X: Matrix) -> Array:
        return np.ones(X.shape[0])

    def features(self, X: Matrix, width: int, seed: int) -> Array:
        return FourierFeatures(4 * width, X.shape[1], gamma=self.gamma, rng=seed)(X)

    def _mend(self, distances: Array, lengths: Array, X: Matrix, points: Matrix) -> None:
        """Subtract the pairs that are far from the centre, yet near enough to each other."""
        far = np.flatnonzero(self.gamma * lengths > _FAR)
        reach = 40 / self.gamma + 1e-12 * lengths[far, None]
        rows, columns = np.nonzero(distances[far] < reach)
        if sparse.issparse(points) and len(rows):
            X = sparse.csr_array(X)
        for start in range(0, len(rows), 1024):
            i, j = far[rows[start : start + 1024]], columns[start : start + 1024]
            distances[i, j] = squared_lengths(X[i] - points[j])

    def _overflows(self, squared_length: float) -> bool:
        return bool(self.gamma * float(squared_length) > _LARGEST)


def _exp_or_zero(exponents: Array) -> Array:
    """Values below 1e-100 become 0: their products would be subnormal, and very slow."""
    kept = exponents > -230
    np.exp(exponents, out=exponents)
    exponents *= kept
    return exponents


def _inner_products(points: Matrix) -> Callable[[Matrix], Array]:
    if not sparse.issparse(points):
        return lambda X: np.asarray(X @ points.T)
    columns = np.unique(points.indices)
    compact = split_columns(points, columns)[0].T.tocsr()
    return lambda X: as_dense(split_columns(X, columns)[0] @ compact)
