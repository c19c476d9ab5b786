"""What matters about a counterexample, found by varying one of its dimensions at a time."""

import math
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sketchcheck.claims._case import Case
from sketchcheck.claims.spaces._inputs import Inputs
from sketchcheck.claims.spaces._variants import contrasted, contrasts
from sketchcheck.judge._known import Known
from sketchcheck.judge._pace import Deadlines, Plan
from sketchcheck.judge._trials import Attempt
from sketchcheck.strategies._layouts import SPARSE_LAYOUTS
from sketchcheck.strategies._recipe import DTYPES
from sketchcheck.strategies._structures import HERMITIAN

_LEAST_WORK = 1.5e6
_ANY = {"dtype": "any dtype", "layout": "any layout", "family": "any values", "side": "any shape"}
_VALUE_WORDS = {"c": "C order", "fortran": "Fortran order"}


@dataclass
class _Contrast:
    """One dimension's values. Those that were declined, vacuous or in doubt are in neither list."""

    fails: list[Any]
    passes: list[Any] = field(default_factory=list)


class Trigger:
    """``screen`` runs a case at a level that describes it, and refutes nothing."""

    def __init__(self, inputs: Inputs, case: Case, failure: Attempt) -> None:
        self._inputs, self._case, self._failure = inputs, case, failure
        self._found: dict[str, _Contrast] = {}

    def explore(
        self, screen: Callable[[Case, Plan], Attempt], share: float, seconds: float
    ) -> None:
        failure, choices = self._failure, self._inputs.choices_of(self._case)
        work, until = share * max(_LEAST_WORK, 6 * failure.work), time.time() + seconds
        least = 12 + failure.trials // 2 if failure.is_statistical else 4 * failure.trials
        plan = Plan(0, least, reach=2 * least, deadlines=Deadlines(until, until))
        for dimension, values in contrasts(self._inputs, self._case).items():
            name, _, trait = dimension.partition(".")
            is_given = trait == "family" and f"{name}.given" in choices
            contrast = _Contrast(["these" if is_given else self._own(choices, dimension)])
            for value in dict.fromkeys(values):
                if work < 0 or time.time() > until or value == contrast.fails[0]:
                    continue
                if (other := contrasted(self._inputs, self._case, dimension, value)) is self._case:
                    continue
                work -= (result := screen(other, plan)).work
                if result.status in ("suspect", "refuted", "error"):
                    contrast.fails += [value] if result.symptom == failure.symptom else []
                elif self._is_clear(result):
                    contrast.passes.append(value)
            self._found[dimension] = contrast

    def __str__(self) -> str:
        """Such as "fails as int32 and int64, passes as float64; only at k = 1; any shape"."""
        matters = [self._clause(d, found) for d, found in self._found.items() if found.passes]
        return "; ".join([*matters, *self._what_does_not_matter()])

    def accepting(self, claim: str, *, has_signature: bool) -> Known:
        """The narrowest entry that is likely to excuse the whole fault."""
        reason = "say why, and where it is tracked"
        if raised := self._failure.raised:
            # Sizes and addresses in a message vary from case to case.
            kind, colon, message = raised.partition(": ")
            start = re.split(r"\S*\d", message)[0][:60]
            return Known(reason, raises=f"{kind}{colon}{start}".rstrip(" :(,"))
        if has_signature and (conditions := list(self._conditions())):
            return Known(reason, when=" and ".join(conditions))
        return Known(reason, claim=claim)

    def _own(self, choices: dict[str, Any], dimension: str) -> Any:
        name, _, trait = dimension.partition(".")
        if trait == "dtype":
            return self._case._fields[name].dtype.name
        return self._case._fields.get(dimension, choices.get(dimension))

    def _is_clear(self, result: Attempt) -> bool:
        if not (result.passed and result.tally):
            return False
        fault = self._failure.tally
        return not (fault and self._failure.is_statistical) or result.tally.is_clear_of(fault)

    def _clause(self, dimension: str, found: _Contrast) -> str:
        name, _, trait = dimension.partition(".")
        fails, passes = _listed(found.fails), _listed(found.passes)
        if not trait:
            if len(found.fails) == 1 and len(found.passes) > 1:
                return f"only at {name} = {fails} (passes at {passes})"
            return f"fails at {name} = {fails}, passes at {passes}"
        of = "" if name == self._inputs.first else f" with {name}"
        if trait in ("dtype", "layout"):
            return f"fails{of} as {fails}, passes as {passes}"
        if trait == "family":
            return f"fails on {fails} values of {name}, passes on {passes} ones"
        if trait == "scale":
            return f"fails if {name} is scaled by 2^{fails}, passes if not"
        return f"fails if {name} has {trait} = {fails}, passes with {passes}"

    def _what_does_not_matter(self) -> Iterator[str]:
        groups: dict[str, list[_Contrast]] = {}
        for dimension, found in self._found.items():
            trait = "side" if dimension in self._inputs.sides else dimension.partition(".")[2]
            if words := _ANY.get(trait) or (not trait and f"any {dimension}"):
                groups.setdefault(words, []).append(found)
        for words, group in groups.items():
            if any(len(found.fails) > 1 for found in group) and not any(f.passes for f in group):
                yield words

    def _conditions(self) -> Iterator[str]:
        for dimension, found in self._found.items():
            name, _, trait = dimension.partition(".")
            prefix = "" if name == self._inputs.first else f"{name}_"
            if not found.passes:
                continue
            if trait == "dtype":
                # One that could not be judged is taken to go with the others of its kind.
                kinds = {_kind(dtype) for dtype in found.fails}
                dtypes = {d for d in DTYPES if _kind(d) in kinds and d not in found.passes}
                yield _among(f"{prefix}dtype", dtypes | set(found.fails))
            elif trait == "layout":
                layouts = {layout.removeprefix("untidy-") for layout in found.fails}
                is_any_sparse = layouts >= set(SPARSE_LAYOUTS[:3]) and "c" in found.passes
                yield f"{prefix}sparse" if is_any_sparse else _among(f"{prefix}layout", layouts)
            elif trait == "structure" and found.fails[0] in HERMITIAN:
                yield f"{prefix}symmetric"
            elif trait == "family" and found.fails == ["zero"]:
                yield f"{prefix}rank == 0"


def _kind(dtype: str) -> str:
    kind = np.dtype(dtype).kind
    return kind if kind in "fc" else "i"


def _among(trait: str, values: set[str]) -> str:
    return f"{trait} == {min(values)!r}" if len(values) == 1 else f"{trait} in {(*sorted(values),)}"


def _listed(values: list[Any]) -> str:
    is_numeric = all(isinstance(value, int | float) and math.isfinite(value) for value in values)
    *most, last = (_VALUE_WORDS.get(v, str(v)) for v in (sorted(values) if is_numeric else values))
    return f"{', '.join(most)} and {last}" if most else last
