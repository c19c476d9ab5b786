"""A matrix that is known only by its products, such as a SciPy ``LinearOperator``."""

import math
from typing import Any

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck._types import Array
from sketchcheck.kernels._operands import (
    as_operand,
    is_finite,
    magnitude,
    times_power_of_two,
    working_dtype,
)
from sketchcheck.kernels._sparse import Sparse

# Far above rounding, also in single precision or after cancellation, and far below any mistake.
_ADJOINT_TOLERANCE = 1e-2


def is_matrix_free(A: object) -> bool:
    """What SciPy's ``aslinearoperator`` asks of an object."""
    return callable(getattr(A, "matvec", None)) and hasattr(A, "shape")


class MatrixFree:
    """A·2^−``exponent``, whose every product is checked. It is called from one thread only."""

    def __init__(self, name: str, operator: Any) -> None:
        self._name, self._operator, self.exponent = name, operator, 0
        shape = tuple(operator.shape)
        if len(shape) != 2 or min(shape) < 1:
            raise InputError(f"{name} must be a nonempty matrix, not of shape {shape}")
        self.shape = int(shape[0]), int(shape[1])
        # Given no matmat, SciPy hands matvec n × 1 columns. Few expect that, and it may broadcast
        # to a huge square. Should SciPy rename these attributes, the failed attempt still tells.
        self._by_vectors = {
            side
            for side in ("mat", "rmat")
            if getattr(operator, f"_CustomLinearOperator__{side}mat_impl", True) is None
        }
        dtype = getattr(operator, "dtype", None)
        if dtype is None:
            dtype = np.asarray(self._call("matvec", np.zeros(self.shape[1]))).dtype
        self.dtype = working_dtype(name, np.dtype(dtype))
        self._probe()

    def times(self, X: Array) -> Array:
        return self._product("mat", X, self.shape[0])

    def adjoint_times(self, Y: Array) -> Array:
        return self._product("rmat", Y, self.shape[1])

    def toarray(self) -> Array:
        """By as many products as the shorter side is long."""
        n, d = self.shape
        if d <= n:
            return self.times(np.eye(d, dtype=self.dtype))
        return np.asfortranarray(self.adjoint_times(np.eye(n, dtype=self.dtype)).conj().T)

    def _probe(self) -> None:
        """Find the scale, and refuse an adjoint that belongs to another matrix."""
        rng = np.random.default_rng(0)
        X, Y = (rng.standard_normal((size, 2, 2)) @ [1, 1j] for size in self.shape[::-1])
        if self.dtype.kind != "c":
            X, Y = X.real, Y.real
        # Short vectors cannot overflow a product whose singular values are in range.
        X, Y = X / np.linalg.norm(X), Y / np.linalg.norm(Y)
        AX, AhY = self.times(X), self.adjoint_times(Y)
        exponent = math.frexp(max(magnitude(AX), magnitude(AhY)))[1]
        if abs(exponent) > (15 if self.dtype.char in "fF" else 80):
            self.exponent = exponent
        AX, AhY = times_power_of_two(AX, -exponent), times_power_of_two(AhY, -exponent)
        gap = np.linalg.norm(Y.conj().T @ AX - AhY.conj().T @ X)
        typical = np.linalg.norm(AX) / len(Y) ** 0.5 + np.linalg.norm(AhY) / len(X) ** 0.5
        if gap > _ADJOINT_TOLERANCE * typical:
            raise InputError(
                f"{self._name}.rmatvec is not the adjoint (conjugate transpose) of its matvec: "
                f"⟨y, Ax⟩ and ⟨Aᴴy, x⟩ differ by {gap / typical:.2g} of their usual size"
            )

    def _product(self, side: str, X: Array, rows: int) -> Array:
        given = None if side in self._by_vectors else self._block_product(side, X, rows)
        if given is None:
            self._by_vectors.add(side)
            given = np.stack([self._vector_product(side, x, rows) for x in X.T], axis=1)
        what = f"a product of {self._name}"
        product, _ = as_operand(what, given)
        product = product.toarray() if isinstance(product, Sparse) else product
        if product.dtype.kind == "c" and self.dtype.kind != "c":
            if product.imag.any():
                raise InputError(f"{self._name} has dtype {self.dtype}, but gave a complex product")
            product = product.real
        with np.errstate(over="ignore"):
            # Always a copy: an operator may answer in a buffer that it reuses.
            product = np.array(times_power_of_two(product, -self.exponent), self.dtype, order="C")
        if not is_finite(product):
            raise InputError(f"{self._name} must be finite, but a product holds NaN or infinity")
        return product

    def _block_product(self, side: str, X: Array, rows: int) -> Any:
        """None if it does not work. The products with vectors then name any fault."""
        try:
            product = getattr(self._operator, side + "mat")(np.array(X, self.dtype, order="C"))
        except (AttributeError, MemoryError, NotImplementedError, TypeError, ValueError):
            return None
        return product if np.shape(product) == (rows, X.shape[1]) else None

    def _vector_product(self, side: str, x: Array, rows: int) -> Array:
        product = np.array(self._call(side + "vec", np.array(x, self.dtype)))
        if product.size != rows:
            raise InputError(
                f"{self._name} has shape {self.shape}, but its {side}vec gave shape {product.shape}"
            )
        return product.ravel()

    def _call(self, method: str, x: Array) -> Any:
        missing = f"{self._name} defines no {method}, but products with A and Aᴴ are both needed"
        if getattr(self._operator, method, None) is None:
            raise InputError(missing)
        try:
            return getattr(self._operator, method)(x)
        except NotImplementedError as error:
            raise InputError(missing) from error
        except ValueError as error:
            raise InputError(
                f"{self._name} has shape {self.shape}, but its {method} failed on a vector of "
                f"length {len(x)}: {error}"
            ) from error
