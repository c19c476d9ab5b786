"""The parts of a bug report's script that come from the contract: its check, and its inputs."""

from textwrap import indent
from typing import Any

import numpy as np

from sketchcheck.claims import _answers
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Claim, Vacuous, Violation
from sketchcheck.claims._contract import Contract
from sketchcheck.claims.script import _stand_ins
from sketchcheck.claims.script._source import CannotQuote, Source
from sketchcheck.evidence import _dominance, _statements
from sketchcheck.strategies._layouts import arrange
from sketchcheck.strategies._steps import RNG, SO_FAR, Step, Variable

_STAND_INS: dict[Any, Any] = {
    Case: _stand_ins.Case,
    Violation: AssertionError,
    _answers.MalformedAnswer: AssertionError,
    _answers.numbers: _stand_ins.numbers,
    _dominance.no_worse: _stand_ins.no_worse,
    _statements.Always: _stand_ins.Always,
    _statements.FailsAtMost: _stand_ins.FailsAtMost,
    _statements.MeanAtMost: _stand_ins.MeanAtMost,
    _statements.MeanEquals: _stand_ins.MeanEquals,
}
# Any fewer are shorter written out.
_LEAST_ENTRIES_OF_A_RECIPE = 65


def check_of(claim: Claim, contract: Contract, case: Case, cause: str, is_one_call: bool) -> str:
    """Python that fails on the fault, given ``f``, ``seeds`` and the case's fields.

    ``is_one_call`` says that a call on the case's own fields shows it. Empty if the contract's
    code cannot stand alone.
    """
    names = contract._parameters if contract._is_public else []
    is_one_call = is_one_call and set(names) <= set(case._fields)
    if not names or not all(map(str.isidentifier, case._fields)):
        return ""
    if is_one_call and cause == "raised":
        return f"f({', '.join(names)}, seeds[-1])"
    source = Source(_STAND_INS)
    try:
        subject = (
            f"{source.expression(_stand_ins.leaving_input_alone)}(f)" if cause == "wrote" else "f"
        )
        if not (is_one_call and cause == "wrote"):
            read = (contract._for_its_loss if cause == "bound" else contract).read
            subject = (
                f"{source.expression(_stand_ins.reading)}({subject}, {source.expression(read)})"
            )
        if is_one_call:
            body, given = f"{subject}(*given, seeds[-1])", f"[{', '.join(names)}]"
        else:
            state = source.expression(claim._state, keeps_docstring=True)
            body = f"{state}({source.expression(Case)}(**given), {subject})(seeds)"
            given = f"dict({', '.join(f'{name}={name}' for name in case._fields)})"
    except CannotQuote:
        return ""
    if f"class {Vacuous.__name__}" in str(source):
        # A mended subject may give an answer about which the claim says nothing.
        body = f"try:\n    {body}\nexcept Vacuous as reason:\n    print('Nothing to test:', reason)"
    # Inside a function, these names cannot clash with the adapter's.
    definitions = indent(f"{source}\n\n{body}", "    ")
    return f"def check(f, given, seeds):\n{definitions}\n\ncheck(f, {given}, seeds)"


def recipes_of(case: Case) -> dict[str, str]:
    """For each large array that was generated, Python that assigns it."""
    large = (n for n in case._steps if np.prod(case._fields[n].shape) >= _LEAST_ENTRIES_OF_A_RECIPE)
    return {name: _recipe(name, *case._steps[name]) for name in large}


def _recipe(name: str, steps: list[Step], seed: int) -> str:
    source, lines = Source(), []
    variables = {SO_FAR: name, RNG: "rng"}
    for function, arguments in steps:
        if function is arrange and arguments["layout"] in ("csr", "csc", "coo"):
            lines.append(f"from scipy.sparse import {arguments['layout']}_array")
            lines.append(f"{name} = {arguments['layout']}_array({name})")
            continue
        texts = {
            key: variables.get(value, value.name) if isinstance(value, Variable) else repr(value)
            for key, value in arguments.items()
        }
        shown = (text if key == "A" else f"{key}={text}" for key, text in texts.items())
        lines.append(f"{name} = {source.expression(function)}({', '.join(shown)})")
    if any(RNG in arguments.values() for _, arguments in steps):
        lines.insert(0, f"rng = {source.expression(np.random.default_rng)}({seed})")
    body = indent("\n".join([f"{source}\n", *lines, f"return {name}"]), "    ")
    return f"def make_{name}():\n{body}\n\n{name} = make_{name}()"
