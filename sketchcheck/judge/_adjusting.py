"""Suiting a claim's cases to the user's settings: their knobs, and their domain."""

from itertools import product
from typing import Any

from sketchcheck._checks import InputError
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Claim
from sketchcheck.claims._contract import Contract
from sketchcheck.claims.spaces._space import Choices
from sketchcheck.judge._settings import Settings
from sketchcheck.judge.calls._domain import membership


class Adjuster:
    def __init__(self, claim: Claim, contract: Contract, settings: Settings) -> None:
        self._claim, self._contract, self._knobs = claim, contract, dict(settings.knobs)
        self._kinds = _kinds_in_domain(contract, settings) if claim._inputs else []

    def generated(self, case: object) -> Case:
        if not isinstance(case, Case):
            raise InputError(f"{self._claim.name} must draw a Case, not a {type(case).__name__}")
        if self._kinds and (inputs := self._claim._inputs):
            choices = inputs.choices_of(case)
            if (moved := self.into_domain(choices)) is not choices:
                case = inputs.build(moved)
        return self.supplied(case)

    def supplied(self, case: Case, knobs: dict[str, Any] | None = None) -> Case:
        """With the knobs that the user set in place of its own."""
        knobs = self._knobs if knobs is None else knobs
        if inputs := self._claim._inputs_behind(case):
            return inputs.fixing(case, knobs)
        changes = {name: value for name, value in knobs.items() if name in case._fields}
        return case._replace(**changes) if changes else case

    def stored(self, case: Case) -> Case:
        """What the subject promised in an earlier run is not what it promises now."""
        declared = self._claim._inputs or self._contract._inputs
        knobs = declared.knobs.items() if declared else ()
        promised = {n: k._values[0] for n, k in knobs if not k._is_passed and n in case._fields}
        promised = {name: value for name, value in promised.items() if isinstance(value, float)}
        return self.supplied(case, promised | self._knobs)

    def into_domain(self, choices: Choices) -> Choices:
        """Most inputs are plain arrays. If the domain holds none, they are stored otherwise."""
        if not self._kinds or not self._kinds[0].keys() <= choices.keys():
            return choices
        nearest = min(self._kinds, key=lambda kind: sum(choices[d] != kind[d] for d in kind))
        return choices if nearest.items() <= choices.items() else choices | nearest


def _kinds_in_domain(contract: Contract, settings: Settings) -> list[Choices]:
    """The kinds of the typical input that are inside. None if the plain one is."""
    inputs, contains = contract._inputs, membership(settings.domain, contract)
    if inputs is None or contains is None:
        return []
    dimensions = [f"{inputs.first}.{trait}" for trait in ("dtype", "layout")]
    if inputs.typical[structure := f"{inputs.first}.structure"] != "general":
        dimensions.append(structure)  # Some solvers for Hermitian input take only semidefinite.
    kinds = []
    for number, values in enumerate(
        product(*(dict.fromkeys(inputs.dimensions[d]) for d in dimensions))
    ):
        kind = dict(zip(dimensions, values, strict=True))
        case = inputs.fixing(inputs.build(inputs.fitted(inputs.typical | kind)), settings.knobs)
        if contains(*(case._fields[name] for name in inputs.parameters), 0):
            if number == 0:
                return []
            kinds.append(kind)
    return kinds
