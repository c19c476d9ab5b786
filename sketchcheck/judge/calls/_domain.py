"""Conditions on an input: the domain of a user's function, and where a known fault lies."""

import ast
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Matrix
from sketchcheck.claims._contract import Contract
from sketchcheck.claims._rounding import dense, unit_roundoff
from sketchcheck.strategies._layouts import is_matrix, layout_of

Domain = str | Callable[..., object]

OUTSIDE = "outside the domain that you stated"
_MOST_FILLED = 2**25  # entries. The spectrum of a larger sparse matrix can take hours.


class TooLarge(Exception):
    """A trait would need the dense form of a large sparse matrix or operator."""


def _filled(A: Matrix) -> Array:
    if not isinstance(A, np.ndarray) and math.prod(A.shape) > _MOST_FILLED:
        raise TooLarge
    return dense(A)


def _significant_spectrum(A: Matrix) -> Array:
    s = np.linalg.svd(_filled(A).reshape(A.shape[0], -1), compute_uv=False)
    # Integers are exact, however narrow.
    u = unit_roundoff(A) if A.dtype.kind in "fc" else 2.0**-53
    return np.asarray(s[s > s[0] * 8 * u * sum(A.shape) ** 0.5])


def _condition(A: Matrix) -> float:
    s = _significant_spectrum(A)
    return float(s[0] / s[-1]) if len(s) == min(_rows(A), _columns(A)) else np.inf


def _is_symmetric(A: Matrix) -> bool:
    if A.shape != A.shape[::-1]:
        return False
    values = sparse.csr_array(A) if sparse.issparse(A) else _filled(A)
    return not (values != values.conj().T).sum()


def _is_diagonal(A: Matrix) -> bool:
    diagonal = (sparse.csr_array(A) if sparse.issparse(A) else _filled(A)).diagonal()
    return bool(np.count_nonzero(_values(A)) == np.count_nonzero(diagonal))


def _is_semidefinite(A: Matrix) -> bool:
    if A.ndim != 2 or not _is_symmetric(A):
        return False
    values = np.linalg.eigvalsh(_filled(A))
    return bool(values[0] >= -abs(values).max() * len(values) * unit_roundoff(A))


def _values(A: Matrix) -> Array:
    return _filled(sparse.csr_array(A).data if sparse.issparse(A) else A)


def _rows(A: Matrix) -> int:
    return int(A.shape[0])


def _columns(A: Matrix) -> int:
    return int(A.shape[1]) if A.ndim > 1 else 1


_FUNCTIONS = {"abs": abs, "all": all, "any": any, "len": len, "max": max, "min": min, "np": np}
# Of the first matrix. Those of another argument have its name before them, as in b_dtype.
TRAITS: dict[str, Callable[[Matrix], object]] = {
    "n": _rows,
    "d": _columns,
    "columns": _columns,
    "dtype": lambda A: A.dtype.name,
    "layout": layout_of,
    "sparse": sparse.issparse,
    "rank": lambda A: len(_significant_spectrum(A)),
    "condition": _condition,
    "norm": lambda A: float(np.linalg.norm(_values(A))),
    "symmetric": _is_symmetric,
    "semidefinite": _is_semidefinite,
    "diagonal": _is_diagonal,
    "nonnegative": lambda A: A.dtype.kind != "c" and bool((_values(A) >= 0).all()),
}


class BadDomain(InputError):
    """It ends the run, where any other exception would end one case."""


class Condition:
    """A Python expression in a call's arguments and their traits."""

    def __init__(self, expression: str, parameters: Sequence[str], what: str) -> None:
        try:
            tree = ast.parse(expression.strip(), mode="eval")
        except (SyntaxError, ValueError) as error:
            raise InputError(f"{what} {expression!r} is not an expression: {error}") from None
        self._code, self._parameters = compile(tree, what, "eval"), parameters
        names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
        bound = {name.id for name in names if isinstance(name.ctx, ast.Store)}
        self._used = {name.id for name in names} - bound - set(_FUNCTIONS)
        self._traits = {trait: ("", trait) for trait in TRAITS}
        self._traits |= {f"{p}_{trait}": (p, trait) for p in parameters for trait in TRAITS}
        if unknown := self._used - {*self._traits, *parameters}:
            known = ", ".join([*TRAITS, *parameters, *_FUNCTIONS])
            raise InputError(
                f"{what} uses {min(unknown)!r}; it may use {known}, and a trait of another array "
                "as in b_dtype"
            )

    def __call__(self, arguments: Mapping[str, Any]) -> bool:
        """Raises ``KeyError`` if it needs an argument that is not given. It is false of a
        matrix that is too large to tell."""
        first = next((name for name, value in arguments.items() if is_matrix(value)), "")
        values: dict[str, Any] = dict(_FUNCTIONS)
        for name in self._used:
            if name in self._parameters:
                values[name] = arguments[name]
            else:
                operand, trait = self._traits[name]
                try:
                    values[name] = TRAITS[trait](arguments[operand or first])
                except TooLarge:
                    return False
        return bool(eval(self._code, values))


def membership(domain: Domain | None, contract: Contract) -> Callable[..., bool] | None:
    """The domain as a test of a call's arguments."""
    if domain is None:
        return None
    if not contract._is_public:
        raise InputError(
            f"a domain needs a contract with a signature, and {contract.name} has none"
        )
    names = contract._parameters
    condition = Condition(domain, names, "the domain") if isinstance(domain, str) else None
    if not (condition or callable(domain)):
        raise InputError(f"domain must be an expression or a function, not {domain!r}")
    accepted: Sequence[Any] = ()

    def contains(*arguments: Any) -> bool:
        nonlocal accepted
        # A rank takes an SVD, which every trial of a case would repeat.
        if accepted and all(map(operator.is_, arguments[:-1], accepted, strict=False)):
            return True
        try:
            if condition:
                is_inside = condition(dict(zip(names, arguments, strict=False)))
            else:
                is_inside = callable(domain) and bool(domain(*arguments[:-1]))
        except Exception as error:
            raise BadDomain(f"the domain {described(domain)!r} raised {error!r}") from error
        accepted = arguments[:-1] if is_inside else ()
        return is_inside

    return contains


def described(domain: Domain) -> str:
    return domain if isinstance(domain, str) else getattr(domain, "__name__", "a function")
