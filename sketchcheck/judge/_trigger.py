"""What matters about a counterexample, found by varying one of its dimensions at a time."""

import math
import re
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

import numpy as np

from sketchcheck.claims._case import Case
from sketchcheck.claims.spaces._inputs import Inputs
from sketchcheck.claims.spaces._variants import contrasted, contrasts
from sketchcheck.judge._known import Known
from sketchcheck.judge._pace import Deadlines, Plan
from sketchcheck.judge._trials import Attempt
from sketchcheck.judge.calls._domain import TRAITS, TooLarge
from sketchcheck.strategies._layouts import SPARSE_LAYOUTS
from sketchcheck.strategies._recipe import DTYPES
from sketchcheck.strategies._structures import HERMITIAN

_LEAST_WORK = 1e6
_MOST_LISTED = _MOST_CLAUSES = 4
_ILL_CONDITIONED = 1e5
_TRAIT_WORDS = {"dtype": "dtype", "layout": "layout", "family": "values"}
_VALUE_WORDS = {"c": "C order", "fortran": "Fortran order"}
_REASON = "say why, and where it is tracked"


@dataclass
class _Contrast:
    """One dimension's values. Those that were declined, vacuous or in doubt are in neither list."""

    fails: list[Any]
    passes: list[Any] = field(default_factory=list)


class Trigger:
    def __init__(self, inputs: Inputs, case: Case, failure: Attempt) -> None:
        self._inputs, self._case, self._failure = inputs, case, failure
        self._found: dict[str, _Contrast] = {}

    def explore(
        self, screen: Callable[[Case, Plan], Attempt], share: float, seconds: float
    ) -> None:
        """``screen`` refutes nothing. Each dimension gets one other value before any gets two."""
        failure, others = self._failure, contrasts(self._inputs, self._case)
        work, until = share * max(_LEAST_WORK, 6 * failure.work), time.time() + seconds
        least = 12 + failure.trials // 4 if failure.is_statistical else 8 + 4 * failure.trials
        plan = Plan(0, least, reach=4 * least, deadlines=Deadlines(until, until), heeds_cap=False)
        self._found = {dimension: _Contrast([self._own(dimension)]) for dimension in others}
        for values in zip_longest(*others.values()):
            for (dimension, found), value in zip(self._found.items(), values, strict=True):
                if work < 0 or time.time() > until:
                    return
                if value is None or value in (*found.fails, *found.passes):
                    continue
                if (other := contrasted(self._inputs, self._case, dimension, value)) is self._case:
                    continue
                work -= (result := screen(other, plan)).work
                if result.status == "suspect" or result.failed:
                    found.fails += [value] if result.symptom == failure.symptom else []
                elif self._is_clear(result):
                    found.passes.append(value)

    def __str__(self) -> str:
        """Such as "fails as int32 and int64, passes as float64; only at k = 1; any shape"."""
        matters = {d: found for d, found in self._found.items() if found.passes}
        # Another dtype cannot hold such values, so that it passes says nothing more.
        first = self._inputs.first
        if (
            matters.keys() & {f"{first}.scale", f"{first}.family"}
            and "float64" in self._found.get(f"{first}.dtype", _Contrast([])).fails
        ):
            matters.pop(f"{first}.dtype", None)
        ranked = sorted(matters, key=lambda d: ("." not in d, d in self._inputs.sides))
        clauses = [self._clause(d, matters[d]) for d in ranked[:_MOST_CLAUSES]]
        if len(ranked) > _MOST_CLAUSES:
            return "; ".join([*clauses, "other changes hide it too"])
        if immaterial := list(self._what_does_not_matter()):
            clauses.append(f"any {_listed(immaterial, len(immaterial))}")
        return "; ".join(clauses)

    def accepting(self, claim: str, *, has_signature: bool) -> Known:
        """An entry that excuses the fault, and as little else as the trigger allows."""
        if raised := self._failure.raised:
            # Sizes and addresses in a message vary from case to case.
            kind, colon, message = raised.partition(": ")
            start = re.split(r"\S*\d", message)[0][:60]
            return Known(_REASON, raises=f"{kind}{colon}{start}".rstrip(" :(,"))
        matters = {d: found for d, found in self._found.items() if found.passes and has_signature}
        if unusual := list(filter(None, map(self._unusual_input, matters.items()))):
            return Known(_REASON, when=" and ".join(unusual))
        is_ill = (
            f"{self._inputs.first}.family" in matters
            and self._trait("condition") > _ILL_CONDITIONED
        )
        return Known(
            _REASON, claim=claim, when=f"condition > {_ILL_CONDITIONED:g}" if is_ill else ""
        )

    def _own(self, dimension: str) -> Any:
        choices, (name, _, trait) = self._inputs.choices_of(self._case), dimension.partition(".")
        if trait == "family" and f"{name}.given" in choices:
            return "these"
        if trait == "dtype":
            return self._case._fields[name].dtype.name
        return self._case._fields.get(dimension, choices.get(dimension))

    def _trait(self, trait: str) -> Any:
        try:
            return TRAITS[trait](self._case._fields[self._inputs.first])
        except TooLarge:
            return float("nan")

    def _is_clear(self, result: Attempt) -> bool:
        if not (result.passed and result.tally):
            return False
        fault = self._failure.tally
        return not (fault and self._failure.is_statistical) or result.tally.is_clear_of(fault)

    def _clause(self, dimension: str, found: _Contrast) -> str:
        name, _, trait = dimension.partition(".")
        fails, passes = _listed(found.fails, len(DTYPES)), _listed(found.passes)
        if not trait:
            if len(found.fails) == 1 and len(found.passes) > 2:
                return f"only at {name} = {fails}"
            return f"fails at {name} = {fails}, passes at {passes}"
        of = "" if name == self._inputs.first else f" with {name}"
        if trait in ("dtype", "layout"):
            return f"fails{of} as {fails}, passes as {passes}"
        if trait == "family":
            return f"fails on {fails} values of {name}, passes on {passes} ones"
        if trait == "scale":
            return f"fails at ‖{name}‖ = {self._trait('norm'):.1g}, passes at a norm nearer to 1"
        return f"fails if {name} has {trait} = {fails}, passes with {passes}"

    def _what_does_not_matter(self) -> Iterator[str]:
        groups: dict[str, list[_Contrast]] = {}
        for dimension, found in self._found.items():
            trait = dimension.partition(".")[2]
            word = "shape" if dimension in self._inputs.sides else _TRAIT_WORDS.get(trait, "")
            groups.setdefault(word if word or trait else dimension, []).append(found)
        for word, group in groups.items():
            if word and any(f.fails[1:] for f in group) and not any(f.passes for f in group):
                yield word

    def _unusual_input(self, contrast: tuple[str, _Contrast]) -> str:
        """A condition that no plain input meets, for it is excused in every claim. Or empty."""
        (name, _, trait), found = contrast[0].partition("."), contrast[1]
        prefix = "" if name == self._inputs.first else f"{name}_"
        if trait == "dtype" and "float64" not in found.fails:
            # One that could not be judged is taken to go with the others of its kind.
            kinds = {_kind(dtype) for dtype in found.fails}
            dtypes = {d for d in DTYPES[1:] if _kind(d) in kinds and d not in found.passes}
            return _among(f"{prefix}dtype", dtypes | set(found.fails))
        if trait == "layout" and "c" not in found.fails:
            layouts = {layout.removeprefix("untidy-") for layout in found.fails}
            is_any_sparse = layouts >= set(SPARSE_LAYOUTS[:3])
            return f"{prefix}sparse" if is_any_sparse else _among(f"{prefix}layout", layouts)
        if trait == "scale":
            # As far as the nearest scale that passed, less a little.
            own = found.fails[0]
            shift = min((passed - own for passed in found.passes), key=abs)
            is_single = self._trait("dtype") in ("float32", "complex64")
            limit = self._trait("norm") * 2.0 ** (shift / (6 if is_single else 1))
            return f"0 < norm < {limit / 100:.0e}" if own < 0 else f"norm > {limit * 100:.0e}"
        if trait == "structure" and found.fails[0] in HERMITIAN:
            return "symmetric"
        return "rank == 0" if trait == "family" and found.fails == ["zero"] else ""


def _kind(dtype: str) -> str:
    kind = np.dtype(dtype).kind
    return kind if kind in "fc" else "i"


def _among(trait: str, values: set[str]) -> str:
    return f"{trait} == {min(values)!r}" if len(values) == 1 else f"{trait} in {(*sorted(values),)}"


def _listed(values: Sequence[Any], most: int = _MOST_LISTED) -> str:
    if all(isinstance(value, int | float) and math.isfinite(value) for value in values):
        values = sorted(values)
    words = [_VALUE_WORDS.get(value, str(value)) for value in values]
    *first, last = words if len(words) <= most else [*words[:2], "the others"]
    return f"{', '.join(first)} and {last}" if first else last
