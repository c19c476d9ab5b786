"""The inputs that a user's function is meant for."""

import ast
from collections.abc import Callable
from typing import Any

from scipy import sparse

from sketchcheck._checks import InputError
from sketchcheck.claims._contract import Contract
from sketchcheck.strategies._layouts import is_matrix, layout_of

Domain = str | Callable[..., object]

OUTSIDE = "outside the domain that you stated"

_FUNCTIONS = {"abs": abs, "len": len, "max": max, "min": min}
_TRAITS: dict[str, Callable[[Any], object]] = {
    "n": lambda A: A.shape[0],
    "d": lambda A: A.shape[1] if A.ndim > 1 else 1,
    "dtype": lambda A: A.dtype.name,
    "layout": layout_of,
    "sparse": sparse.issparse,
}


class BadDomain(InputError):
    """It ends the run, where any other exception would end one case."""


def membership(domain: Domain | None, contract: Contract) -> Callable[..., bool] | None:
    """The domain as a test of a call's arguments."""
    if domain is None:
        return None
    if not contract._is_public:
        raise InputError(
            f"a domain needs a contract with a signature, and {contract.name} has none"
        )
    test = _compiled(domain, contract._parameters) if isinstance(domain, str) else domain
    if not callable(test):
        raise InputError(f"domain must be an expression or a function, not {domain!r}")

    def contains(*arguments: Any) -> bool:
        try:
            return bool(test(*arguments[:-1]))
        except Exception as error:
            raise BadDomain(f"the domain {described(domain)!r} raised {error!r}") from error

    return contains


def described(domain: Domain) -> str:
    return domain if isinstance(domain, str) else getattr(domain, "__name__", "a function")


def _compiled(expression: str, parameters: list[str]) -> Callable[..., object]:
    try:
        code = compile(expression.strip(), "the domain", "eval")
    except (SyntaxError, ValueError) as error:
        raise InputError(f"the domain {expression!r} is not an expression: {error}") from None
    known = [*_TRAITS, *parameters, *_FUNCTIONS]
    used = [node.id for node in ast.walk(ast.parse(expression.strip())) if type(node) is ast.Name]
    if unknown := [name for name in used if name not in known]:
        raise InputError(f"the domain uses {unknown[0]!r}; it may use {', '.join(known)}")
    traits = {name: trait for name, trait in _TRAITS.items() if name in used}

    def test(*arguments: Any) -> object:
        A = next(filter(is_matrix, arguments), None)
        values = {name: trait(A) for name, trait in traits.items()}
        return eval(code, _FUNCTIONS | values | dict(zip(parameters, arguments, strict=False)))

    return test
