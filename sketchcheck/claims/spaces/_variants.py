"""The neighbours of a failing input: simpler ones, and those that differ in one dimension."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from sketchcheck._types import Array
from sketchcheck.claims._case import Case
from sketchcheck.claims.spaces._inputs import ABOUT, Inputs
from sketchcheck.claims.spaces._space import MOST_DENSE_ENTRIES, Choices, part
from sketchcheck.strategies._layouts import arrange, entries, exact_layout_of
from sketchcheck.strategies._recipe import DTYPES

Change = Callable[[Case], Case]

_CUTS: tuple[Callable[[int], int], ...] = (
    lambda n: -(-n // 16),
    lambda n: -(-n // 2),
    lambda n: n * 3 // 4,
    lambda n: n - 1 if n <= 12 else n,
)
_ENDS: tuple[Callable[[int], slice], ...] = (
    lambda n: slice(n // 2, None),
    lambda n: slice(n // 4, None),
)
_PLAIN_TRAITS = (
    "layout",
    "dtype",
    "scale",
    "signs",
    "structure",
    "columns",
    "values",
    "size",
    "family",
)
_CONTRASTED_LAYOUTS = ("c", "csr", "fortran", "csc", "coo")
_MOST_READABLE = 400
_ROOMY = 40  # A side of this length leaves room to vary the knobs.


def varied(inputs: Inputs, changes: Choices, case: Case) -> Case:
    """The case itself, where the changes would leave the space."""
    choices = inputs.choices_of(case)
    if all(choices.get(dimension) == value for dimension, value in changes.items()):
        return case
    if _must_stay_sparse(inputs, case) and any("." in dimension for dimension in changes):
        return case
    fitted = inputs.fitted(choices | changes, [d for d in changes if d in inputs.sides])
    for dimension in changes:
        # A trait that only a recipe can give takes the place of given values.
        name, _, trait = dimension.partition(".")
        if trait not in ("", "dtype", "layout"):
            fitted.pop(f"{name}.given", None)
    if any(fitted[dimension] != value for dimension, value in changes.items()):
        return case
    return _within_the_space(inputs, fitted) or case


def _within_the_space(inputs: Inputs, choices: Choices) -> Case | None:
    if inputs.has_room(choices) and inputs.contains(case := inputs.build(choices)):
        return case
    return None


def plainer(inputs: Inputs) -> Iterator[Change]:
    """Towards the typical kind and values, at a size that still leaves room to vary the rest."""
    for name, space in inputs.spaces.items():
        yield partial(_generated, inputs, name)
        typical = {"layout": "c", "dtype": "float64"} if not space._traits else {}
        typical |= {trait: values[0] for trait, values in space._traits.items()}
        for trait in filter(typical.__contains__, _PLAIN_TRAITS):
            yield partial(_made_plain, inputs, name, trait, typical[trait])
    yield from _shorter_sides(inputs, _ROOMY)


def smaller(inputs: Inputs) -> Iterator[Change]:
    yield from _shorter_sides(inputs, 1)
    for cut in _CUTS:
        for name, count in inputs.counts.items():
            yield partial(_cutting, inputs, [name], cut, count._least)
    for end in _ENDS:
        yield from (partial(_keeping_an_end, inputs, side, end) for side in inputs.sides)
    yield partial(_on_values, inputs, _to_one_digit)
    yield partial(_on_values, inputs, np.ones_like)


def contrasts(inputs: Inputs, case: Case) -> dict[str, list[Any]]:
    """Other values for each dimension, those dimensions first that most often matter."""
    choices, found = inputs.choices_of(case), dict[str, list[Any]]()
    for trait in ("dtype", "layout"):
        for name, space in inputs.spaces.items():
            values = space._traits.get(trait, () if space._traits else (*DTYPES, "c", "fortran"))
            known = DTYPES if trait == "dtype" else _CONTRASTED_LAYOUTS
            found[f"{name}.{trait}"] = [value for value in known if value in values]
    for name, knob in inputs.knobs.items():
        if knob._is_passed:
            found[name] = sorted(set(knob._values), key=knob._values.index)[:6]
    for side in inputs.sides:
        length = choices[side]
        found[side] = [length + 1, inputs.typical.get(side, 2 * length)]
        found[side] += [length // 2] if length >= _ROOMY else []  # A tiny input may be trivial.
    for name, space in inputs.spaces.items():
        if f"{name}.given" not in choices:
            for trait in ("structure", "signs", "columns", "values", "size"):
                found[f"{name}.{trait}"] = list(space._traits.get(trait, ())[:1])
            if name == inputs.first and (scale := choices.get(f"{name}.scale")):
                nearer = (exponent for exponent in (0, 20, 40) if exponent < abs(scale))
                found[f"{name}.scale"] = [int(np.sign(scale)) * exponent for exponent in nearer]
        families = space._traits.get("family", ())
        found[f"{name}.family"] = [*families[:1], *({"gaussian"} & set(families[1:]))]
    given = {f"{name}.family" for name in inputs.spaces if f"{name}.given" in choices}
    return {
        dimension: others
        for dimension, values in found.items()
        if (others := [v for v in values if dimension in given or v != choices.get(dimension)])
    }


def contrasted(inputs: Inputs, case: Case, dimension: str, value: Any) -> Case:
    name, _, trait = dimension.partition(".")
    if trait == "family" and f"{name}.given" in inputs.choices_of(case):
        return _generated(inputs, name, case, value)
    return varied(inputs, {dimension: value}, case)


def _generated(inputs: Inputs, name: str, case: Case, family: str | None = None) -> Case:
    """Given values replaced by generated ones, which a script can build in a line."""
    choices, traits = dict(inputs.choices_of(case)), inputs.spaces[name]._traits
    if not traits or choices.pop(f"{name}.given", None) is None or _must_stay_sparse(inputs, case):
        return case
    return inputs.build(choices | ({f"{name}.family": family} if family else {}))


def _must_stay_sparse(inputs: Inputs, case: Case) -> bool:
    """Other traits are given to the dense form, which may not fit in memory. Sides can be cut."""
    arrays = (case._fields[name] for name in inputs.spaces)
    return any(sparse.issparse(A) and math.prod(A.shape) > MOST_DENSE_ENTRIES for A in arrays)


def _made_plain(inputs: Inputs, name: str, trait: str, value: Any, case: Case) -> Case:
    is_given = f"{name}.given" in inputs.choices_of(case)
    if is_given and (trait not in ("dtype", "layout") or value == "usual"):
        return case
    return varied(inputs, {f"{name}.{trait}": value}, case)


def _shorter_sides(inputs: Inputs, least: int) -> Iterator[Change]:
    """All sides together first, since a symmetric matrix must stay square."""
    groups = [inputs.sides, *([side] for side in inputs.sides)]
    for cut in _CUTS:
        yield from (partial(_cutting, inputs, group, cut, least) for group in groups)


def _cutting(
    inputs: Inputs, dimensions: list[str], cut: Callable[[int], int], least: int, case: Case
) -> Case:
    choices = inputs.choices_of(case)
    shorter = {d: max(cut(choices[d]), min(least, choices[d])) for d in dimensions}
    return varied(inputs, shorter, case)


def _keeping_an_end(inputs: Inputs, side: str, end: Callable[[int], slice], case: Case) -> Case:
    def cut(name: str) -> Any:
        A = case._fields[name]
        for axis, named in enumerate(inputs.spaces[name]._sides):
            if named == side:
                A = part(A, axis, end(A.shape[axis]))
        return A

    return _with_arrays(inputs, case, cut)


def _on_values(inputs: Inputs, change: Callable[[Array], Array], case: Case) -> Case:
    arrays = (case._fields[name] for name in inputs.spaces)
    if any(np.prod(A.shape, dtype=float) > _MOST_READABLE**2 for A in arrays):
        return case
    return _with_arrays(inputs, case, lambda name: change(entries(case._fields[name])))


def _with_arrays(inputs: Inputs, case: Case, values_of: Callable[[str], Any]) -> Case:
    """A large array keeps its recipe, which is shorter than its entries."""
    sizes = (np.prod(case._fields[name].shape, dtype=float) for name in case._steps)
    if max(sizes, default=0) > _MOST_READABLE:
        return case
    arrays = {n: arrange(values_of(n), exact_layout_of(case._fields[n])) for n in inputs.spaces}
    choices = inputs.choices_of(case._replace(**arrays)) | {ABOUT: case._about}
    return _within_the_space(inputs, inputs.fitted(choices, inputs.sides)) or case


def _to_one_digit(A: Array) -> Array:
    peak = abs(A).max(initial=0)
    if A.dtype.kind not in "fc" or (peak <= 9 and np.array_equal(A, np.round(A))):
        return A
    return np.asarray(np.round(A / peak * 9))
