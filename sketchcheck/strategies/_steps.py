"""A list of calls that builds an array. The same list is run, and printed in a bug report."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sketchcheck._types import Matrix


@dataclass(frozen=True)
class Variable:
    """An argument that is known only when the steps run."""

    name: str


SO_FAR, RNG = Variable("the array so far"), Variable("rng")


class Step(NamedTuple):
    function: Callable[..., Any]
    arguments: dict[str, Any]


def step(function: Callable[..., Any], **offered: Any) -> Step:
    """The function gets the arguments that it names. ``A`` is the result of the step before."""
    code, offered = function.__code__, {"A": SO_FAR, "rng": RNG} | offered
    return Step(function, {name: offered[name] for name in code.co_varnames[: code.co_argcount]})


def run_steps(steps: Iterable[Step], seed: int, **variables: Any) -> Matrix:
    variables[RNG.name] = np.random.default_rng(seed)
    for function, arguments in steps:
        values = (variables[a.name] if isinstance(a, Variable) else a for a in arguments.values())
        variables[SO_FAR.name] = function(*values)
    return variables[SO_FAR.name]
