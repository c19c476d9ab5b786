"""A matrix that is known only by its products, such as a SciPy ``LinearOperator``."""

import math
import sys
from abc import ABC, abstractmethod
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

# In machine epsilons. A false alarm costs only time, so this is tight.
_BLOCK_TOLERANCE = 256

# Of fewer products than this, none is spent on checking a block.
_LEAST_FOR_BLOCKS = 16

# The prefixes of SciPy's methods for products with A and with Aᴴ.
_SIDES = frozenset({"mat", "rmat"})


def is_matrix_free(A: object) -> bool:
    """What SciPy's ``aslinearoperator`` asks of an object."""
    return callable(getattr(A, "matvec", None)) and hasattr(A, "shape")


class MatrixFree(ABC):
    """A matrix without entries. Each product is a new, finite array of its dtype."""

    shape: tuple[int, int]
    dtype: np.dtype[Any]

    @abstractmethod
    def times(self, X: Array) -> Array:
        """A X."""

    @abstractmethod
    def adjoint_times(self, Y: Array) -> Array:
        """Aᴴ Y."""

    def squared_norm(self) -> float | None:
        """‖A‖²_F, if it can be had without products."""
        return None

    def toarray(self) -> Array:
        """By as many products as the shorter side is long."""
        n, d = self.shape
        if d <= n:
            return self.times(np.eye(d, dtype=self.dtype))
        return np.asfortranarray(self.adjoint_times(np.eye(n, dtype=self.dtype)).conj().T)


class CheckedOperator(MatrixFree):
    """A user's operator times 2^−``exponent``. It is called from one thread only.

    ``matvec`` and ``rmatvec`` on vectors define the matrix. A product with a block is compared
    with them once for each width, at the cost of one more vector. A ``hermitian`` operator is its
    own adjoint, and needs no ``rmatvec``.
    """

    def __init__(self, name: str, operator: Any, *, hermitian: bool = False) -> None:
        self._hermitian = hermitian
        self._name, self._operator, self.exponent = name, operator, 0
        shape = tuple(operator.shape)
        if len(shape) != 2 or min(shape) < 1:
            raise InputError(f"{name} must be a nonempty matrix, not of shape {shape}")
        self.shape = int(shape[0]), int(shape[1])
        parts = _parts(operator)
        lacking = {side for side in _SIDES for part in parts if _lacks_blocks(part, side)}
        # A wrapper may transpose its part, and so swap the sides.
        self._by_vectors = set(_SIDES) if lacking and parts[0] is not operator else lacking
        self._checks = 0 if all(map(_is_stored, parts)) else math.inf
        self._checked: set[tuple[str, int]] = set()
        dtype = getattr(operator, "dtype", None)
        if dtype is None:
            dtype = np.asarray(self._call("matvec", np.zeros(self.shape[1]))).dtype
        self.dtype = working_dtype(name, np.dtype(dtype))

    def times(self, X: Array) -> Array:
        return self._product("mat", X, self.shape[0])

    def adjoint_times(self, Y: Array) -> Array:
        return self._product("mat" if self._hermitian else "rmat", Y, self.shape[1])

    def ration(self, products: int) -> int:
        """How many of these products with A are left, once this class has had its own."""
        products -= getattr(self._operator, "dtype", None) is None and products > 1
        if self._checks and (products < _LEAST_FOR_BLOCKS or products == self.shape[1]):
            self._by_vectors.add("mat")
        self._checks = min(self._checks, "mat" not in self._by_vectors)
        return products - int(self._checks)

    def probe(self) -> None:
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
            fault = (
                " must be Hermitian, but ⟨y, Ax⟩ and ⟨Ay, x⟩"
                if self._hermitian
                else ".rmatvec is not the adjoint (conjugate transpose) of its matvec: "
                "⟨y, Ax⟩ and ⟨Aᴴy, x⟩"
            )
            raise InputError(
                f"{self._name}{fault} differ by {gap / typical:.2g} of their usual size"
            )

    def _product(self, side: str, X: Array, rows: int) -> Array:
        product = None
        if side not in self._by_vectors and X.shape[1] > 1:
            product = self._block_product(side, X, rows)
            if product is None:
                self._by_vectors.add(side)
        return self._vector_products(side, X, rows) if product is None else product

    def _block_product(self, side: str, X: Array, rows: int) -> Array | None:
        """None if it does not work. The products with vectors then name any fault."""
        try:
            given = getattr(self._operator, side + "mat")(np.array(X, self.dtype, order="C"))
            product = self._converted(given)
        except Exception:
            return None
        if product.shape != (rows, X.shape[1]):
            return None
        if self._checks > 0 and (side, X.shape[1]) not in self._checked:
            self._checks -= 1
            self._checked.add((side, X.shape[1]))
            # No weight is small, and together they cannot overflow.
            weights = np.random.default_rng(0).uniform(0.25, 0.5, (X.shape[1], 1)) / X.shape[1]
            gap = magnitude(product @ weights - self._vector_products(side, X @ weights, rows))
            if gap > _BLOCK_TOLERANCE * np.finfo(self.dtype).eps * magnitude(product):
                return None
        return product

    def _vector_products(self, side: str, X: Array, rows: int) -> Array:
        columns = []
        for x in X.T:
            column = np.array(self._call(side + "vec", np.array(x, self.dtype)))
            if column.size != rows:
                raise InputError(
                    f"{self._name} has shape {self.shape}, but its {side}vec gave shape "
                    f"{column.shape}"
                )
            columns.append(column.ravel())
        return self._converted(np.stack(columns, axis=1))

    def _converted(self, given: Any) -> Array:
        product, _ = as_operand(f"a product of {self._name}", given)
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

    def _call(self, method: str, x: Array) -> Any:
        needed = "Aᴴ" if method == "rmatvec" else "A"
        missing = f"{self._name} defines no {method}, but products with {needed} are needed"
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


def _parts(operator: Any) -> list[Any]:
    """What SciPy's sums, products, multiples and transposes of operators are made of."""
    args = operator.args if _is_scipys(operator) and hasattr(operator, "args") else ()
    return [part for arg in args if is_matrix_free(arg) for part in _parts(arg)] or [operator]


def _is_scipys(operator: Any) -> bool:
    return type(operator).__module__.startswith("scipy.sparse.linalg.")


def _is_stored(operator: Any) -> bool:
    """Whether this is ``aslinearoperator`` of an array."""
    return _is_scipys(operator) and hasattr(operator, "A")


def _lacks_blocks(operator: Any, side: str) -> bool:
    """Whether SciPy would hand ``matvec`` n × 1 columns, which may broadcast to a huge square.

    Should SciPy rename what this looks at, the comparison with vectors still tells.
    """
    base = getattr(sys.modules.get("scipy.sparse.linalg"), "LinearOperator", None)
    if base is None or not isinstance(operator, base):
        return False

    def inherits(method: str) -> bool:
        return getattr(type(operator), method, None) is getattr(base, method, None)

    if getattr(operator, f"_CustomLinearOperator__{side}mat_impl", True) is None:
        return True
    if side == "mat":
        return inherits("_matmat") and inherits("matmat")
    return inherits("_rmatmat") and inherits("rmatmat") and inherits("_adjoint")
