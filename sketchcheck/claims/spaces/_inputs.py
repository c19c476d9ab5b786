"""All the inputs of a claim, as independent dimensions from which cases are built."""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from hypothesis import strategies as st

from sketchcheck._checks import InputError
from sketchcheck.claims._case import Case
from sketchcheck.claims.spaces._knobs import Choice, Count, compiled
from sketchcheck.claims.spaces._space import Choices, Space, converted
from sketchcheck.strategies._families import FAMILIES
from sketchcheck.strategies._layouts import exact_layout_of, is_matrix
from sketchcheck.strategies._steps import run_steps

# Keys of the choices that are no dimensions. No field can have these names.
SEED = "the seed of the values"
ABOUT = "the words for the case"
EXTRAS = "the fields that are not declared"


class Inputs:
    def __init__(self, declared: Mapping[str, Space | Choice]) -> None:
        self.declared = dict(declared)
        self.spaces = {name: v for name, v in declared.items() if isinstance(v, Space)}
        self.knobs = {name: v for name, v in declared.items() if isinstance(v, Choice)}
        self.counts = {name: v for name, v in self.knobs.items() if isinstance(v, Count)}
        self.sides = list(dict.fromkeys(s for space in self.spaces.values() for s in space._sides))
        self.parameters = tuple(n for n, v in declared.items() if getattr(v, "_is_passed", True))
        self._check()
        # The first value of each is the typical one, and one that is repeated is drawn more often.
        self.dimensions: dict[str, tuple[Any, ...]] = {}
        for name, space in self.spaces.items():
            self.dimensions = space._sizes | self.dimensions
            self.dimensions |= {f"{name}.{t}": values for t, values in space._traits.items()}
        self.dimensions |= {n: k._values for n, k in self.knobs.items() if not k._is_optional}
        self.typical = {dimension: values[0] for dimension, values in self.dimensions.items()}

    def _check(self) -> None:
        for name, value in self.declared.items():
            if not isinstance(value, Space | Choice):
                raise InputError(
                    f"the input {name} must be a space such as General(), or a knob such as "
                    f"Count(), not {value!r}"
                )
            if name in self.sides:
                raise InputError(f"{name} names both an input and a side")
        known = {*self.sides, *self.knobs, "min", "max"}
        ranks = [rank for space in self.spaces.values() for rank in space._traits.get("rank", ())]
        for text in [*ranks, *(count._at_most for count in self.counts.values())]:
            if isinstance(text, str) and (unknown := set(compiled(text).co_names) - known):
                raise InputError(f"{text!r} uses {min(unknown)}, which is no side and no knob")

    @classmethod
    def inferred_from(cls, case: Case) -> Inputs:
        """For a claim that declares nothing. Arrays with as many rows keep as many."""
        declared: dict[str, Space | Choice] = {}
        rows: dict[int, str] = {}
        for name, value in case._fields.items():
            if is_matrix(value) and 0 < value.ndim <= 2:
                first = rows.setdefault(value.shape[0], f"the rows of {name}")
                declared[name] = Space(*[first, f"the columns of {name}"][: value.ndim])
            elif type(value) is int and value >= 0:
                declared[name] = Count(min(value, 2), values=[value])
            else:
                declared[name] = Choice(value)
        return cls(declared)

    @property
    def first(self) -> str:
        """The main operand's name, if there is one."""
        return next(iter(self.spaces), "")

    def draws(self, *, least_share: float = 0) -> st.SearchStrategy[Choices]:
        """``least_share`` leaves out the sides that are below that share of the typical one."""
        drawn = {SEED: st.integers(0, 2**16)}
        # Hypothesis climbs from the last choice back, so those that always matter come last.
        for dimension, values in sorted(self.dimensions.items(), key=lambda d: "." not in d[0]):
            if dimension in self.sides:
                values = tuple(sorted(v for v in values if v >= least_share * values[0]))
            drawn[dimension] = st.sampled_from(values)
        return st.tuples(*drawn.values()).map(lambda row: dict(zip(drawn, row, strict=True)))

    @cached_property
    def cases(self) -> st.SearchStrategy[Case]:
        """For the search that runs many trials, which tiny inputs would waste."""
        return self.draws(least_share=1 / 4).map(lambda choices: self.build(self.fitted(choices)))

    def fitted(self, choices: Choices, pinned: Collection[str] = (), room: int = 1) -> Choices:
        """Choices that can stand together. The others give way to the pinned ones: the sides grow
        until a pinned count is at most 1/``room`` of its limit. A pinned side grows too if it
        leaves a count no value, unless the matrix is given."""
        choices = dict(choices)
        if not self.has_room(choices) and f"{self.first}.given" not in choices:
            pinned = set(pinned) - set(self.sides)
        for name, count in self.counts.items():
            needed = choices[name] * room if name in pinned else count._least
            if needed > count._most(choices) and isinstance(count._at_most, str):
                for side in set(compiled(count._at_most).co_names) - set(pinned):
                    if side in self.sides:
                        choices[side] = max(choices[side], 2 * needed + 10)
        for name, space in self.spaces.items():
            space._fit(name, choices, pinned)
        for name, count in self.counts.items():
            choices[name] = max(min(choices[name], count._most(choices)), count._least)
        return choices

    def has_room(self, choices: Choices) -> bool:
        """Do the sides allow each count at least its least value?"""
        least = {name: count._least for name, count in self.counts.items()}
        return all(count._least <= count._most(choices | least) for count in self.counts.values())

    def build(self, choices: Choices) -> Case:
        fields: dict[str, Any] = {}
        steps = {}
        for position, (name, space) in enumerate(self.spaces.items()):
            if (given := choices.get(f"{name}.given")) is None:
                seed = choices.get(SEED, 0) + position
                steps[name] = list(space._steps(name, choices, fields)), seed
                fields[name] = run_steps(*steps[name], **fields)
            else:
                shape = *(choices[side] for side in space._sides), *given.shape[len(space._sides) :]
                stored = choices[f"{name}.dtype"], choices[f"{name}.layout"]
                fields[name] = converted(given, shape, *stored)
        for name, knob in self.knobs.items():
            if name in choices:
                fields[name] = knob._built(choices[name], fields.get(self.first))
        ordered = {name: fields[name] for name in self.declared if name in fields}
        case = Case(self._about(choices), **ordered, **choices.get(EXTRAS, {}))
        case._choices, case._steps = choices, steps
        return case

    def _about(self, choices: Choices) -> str:
        name = self.first
        if f"{name}.given" in choices or not name:
            return str(choices.get(ABOUT, ""))
        words = [choices[f"{name}.family"]]
        for trait, plain in [("structure", "general"), ("signs", "both")]:
            words += {choices.get(f"{name}.{trait}", plain)} - {plain}
        if (scale := choices.get(f"{name}.scale", 0)) and choices[f"{name}.dtype"][0] in "fc":
            words.append("huge" if scale > 0 else "tiny")
        return ", ".join(words)

    def choices_of(self, case: Case) -> Choices:
        """Those that built it. Any other case gives its values, and the rest is typical.

        It may also name an input, as ``Case("spiked", n=300, d=260, k=70, level=3)`` does.
        """
        if case._choices is not None:
            return case._choices
        choices: Choices = {**self.typical, ABOUT: case._about, EXTRAS: {}}
        if self.first and self.first not in case._fields:
            if case._about not in FAMILIES:
                raise InputError(f"{case} needs {self.first}, or the name of a family of matrices")
            choices[f"{self.first}.family"] = case._about
        # Arrays first, so that a case may also ask for another layout of them.
        for name, value in sorted(case._fields.items(), key=lambda f: f[0] not in self.spaces):
            if name in self.spaces:
                choices |= dict(zip(self.spaces[name]._sides, value.shape, strict=False))
                stored = {
                    "given": value,
                    "dtype": value.dtype.name,
                    "layout": exact_layout_of(value),
                }
                choices |= {f"{name}.{trait}": chosen for trait, chosen in stored.items()}
            elif dimension := next(self._dimensions_named(name), None):
                choices[dimension] = value
            else:
                choices[EXTRAS][name] = value
        return choices

    def _dimensions_named(self, name: str) -> Iterator[str]:
        if name in self.knobs or name in self.sides:
            yield name
        yield from (f"{s}.{name}" for s in self.spaces if f"{s}.{name}" in self.dimensions)

    def completed(self, case: Case) -> Case:
        return self.build(self.choices_of(case))

    def fixing(self, case: Case, knobs: Mapping[str, Any]) -> Case:
        """The case at the user's settings. Generated arrays are built anew to suit them."""
        if not (changes := {n: v for n, v in knobs.items() if n in self.knobs}):
            return case
        choices = self.choices_of(case)
        if f"{self.first}.given" in choices or not changes.keys() & self.counts:
            result = case._replace(**changes)
            result._choices, result._steps = choices | changes, case._steps
            return result
        return self.build(self.fitted(choices | changes, changes, room=2) | changes)

    def contains(self, case: Case) -> bool:
        arrays = (case._fields[name] for name in self.spaces)
        return all(
            space._contains(A) for space, A in zip(self.spaces.values(), arrays, strict=True)
        )

    def cost_of_call(self, cost: Callable[..., float], choices: Choices) -> float:
        """From arrays of the right shapes that take no memory."""
        values = self.typical | choices
        for name, space in self.spaces.items():
            values[name] = np.broadcast_to(0.0, [values[side] for side in space._sides])
        return cost(*(values[name] for name in self.parameters), 0)
