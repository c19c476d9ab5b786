"""Which inputs the broad search tries, and in what order."""

import heapq
import math
from collections.abc import Iterator, Mapping
from inspect import signature
from itertools import count, islice
from typing import Any

import numpy as np

from sketchcheck.breadth._pairs import Pairs
from sketchcheck.breadth._tracing import Tracer
from sketchcheck.claims.spaces._inputs import Inputs
from sketchcheck.claims.spaces._space import Choices
from sketchcheck.claims.spaces._survey import COSTLIEST_CALL, Cost, shapes_in_ratio, thin_shapes
from sketchcheck.strategies._families import FAMILIES

_SURVEYED = ("dtype", "layout")
# Each value of a size or a count up to here is tried anyway.
_LEAST_CONSTANT, _MOST_CONSTANT = 6, 2**21
_MOST_RATIO = 100
_VARIATIONS = 10
_WORK_OF_AN_INPUT, _WORK_OF_AN_ENTRY = 1000, 0.05


class Walk:
    """Gives choices, and must be told by ``record`` what came of each.

    ``fixed`` holds the knobs that the user set, and ``draws`` what Hypothesis drew.
    """

    def __init__(
        self,
        inputs: Inputs,
        fixed: Mapping[str, Any],
        draws: list[Choices],
        cost: Cost,
        seed: int,
    ) -> None:
        self._inputs, self._draws, self._cost, self._seed = (
            inputs,
            _recombined(draws, seed),
            cost,
            seed,
        )
        self._fixed = {name: value for name, value in fixed.items() if name in inputs.knobs}
        self._dimensions = {d: v for d, v in inputs.dimensions.items() if d not in self._fixed}
        self._pairs = Pairs(self._dimensions, np.random.default_rng(seed))
        self.tracer = Tracer()
        self._lines_reached = 0
        self._novel: list[Choices] = []  # those that reached new lines

    def record(self, choices: Choices, *, was_judged: bool) -> None:
        self._pairs.record(choices, was_judged=was_judged)
        if self.tracer.lines_reached > self._lines_reached:
            self._lines_reached = self.tracer.lines_reached
            self._novel.append(choices)

    def drawn(self, most: int) -> Iterator[Choices]:
        return (self._fitted(choices) for choices in islice(self._draws, most))

    def around_the_typical(self) -> Iterator[Choices]:
        """Each value once with all else typical, where nothing else can make it vacuous."""
        for dimension, values in self._dimensions.items():
            name, _, trait = dimension.partition(".")
            if dimension in self._inputs.sides or (
                name == self._inputs.first and trait in _SURVEYED
            ):
                continue
            for value in dict.fromkeys(values):
                has_levels = trait == "family" and "level" in signature(FAMILIES[value]).parameters
                for level in (
                    [{f"{name}.level": level} for level in (0, 2, 3)] if has_levels else [{}]
                ):
                    choices = self._inputs.typical | {dimension: value} | level
                    yield self._fitted(choices, dimension, room=2)

    def every_pair(self) -> Iterator[Choices]:
        while not self._pairs.have_all_met:
            choices, pinned = self._pairs.bent(next(self._draws))
            yield self._fitted(choices, *pinned)

    def steered(self, work: float) -> Iterator[Choices]:
        """At the constants in the subject's code, and around the inputs that reached new lines of
        it. The user's own code comes before a library's, and a cheap input before a costly one."""
        waiting: list[tuple[bool, float, int, Choices]] = []
        order, seen = count(), set[float]()
        steers: list[Choices] = []

        def offer(base: Choices, changes: Choices, is_library: bool) -> None:
            choices = self._fitted(base | changes, *changes, room=2)
            entries = math.prod(
                choices[side] for side in self._inputs.spaces[self._inputs.first]._sides
            )
            cost = self._cost(choices) + _WORK_OF_AN_ENTRY * entries
            if cost <= COSTLIEST_CALL:
                heapq.heappush(waiting, (is_library, cost, next(order), choices))

        while work > 0:
            for constant, is_library in sorted(self.tracer.constants, key=lambda pair: pair[::-1]):
                if constant not in seen:
                    seen.add(constant)
                    for changes in self._near(constant):
                        steers += [] if is_library else [changes]
                        offer(self._inputs.typical, changes, is_library)
                        offer(next(self._draws), changes, True)
            self.tracer.constants.clear()
            while self._novel:
                base = self._novel.pop()
                for changes in self._variations(steers, len(self._novel)):
                    offer(base, changes, False)
            if not waiting:
                return
            _, cost, _, choices = heapq.heappop(waiting)
            work -= cost + _WORK_OF_AN_INPUT
            yield choices

    def _near(self, constant: float) -> Iterator[Choices]:
        inputs, is_whole = self._inputs, constant == int(constant)
        is_a_size = is_whole and _LEAST_CONSTANT <= constant <= _MOST_CONSTANT
        size, sides, shapes = int(constant), inputs.spaces[inputs.first]._sides, []
        if is_whole and 2 <= constant <= _MOST_RATIO:
            shapes += shapes_in_ratio(inputs, size)
        if is_a_size:
            lengths = size - 1, size, size + 1, 2 * size, 3 * size + 1
            shapes += [shape for length in lengths for shape in thin_shapes(inputs, length)]
            # It may limit both sides, or their product.
            shapes += [(size + 1, size + 1), (math.isqrt(size) + 1,) * 2]
        yield from (dict(zip(sides, shape, strict=True)) for shape in shapes)
        for name, knob in inputs.knobs.items():
            if name not in self._fixed and (is_a_size or not is_whole):
                yield from ({name: value} for value in knob._near(constant))
        if 10 <= abs(exponent := round(math.log2(constant))) <= 110:
            scale = f"{inputs.first}.scale"
            if scale in self._dimensions:
                yield from ({scale: exponent + shift} for shift in (-10, 0, 10))

    def _variations(self, steers: list[Choices], stream: int) -> Iterator[Choices]:
        rng = np.random.default_rng([self._seed, self._lines_reached, stream])
        for _ in range(_VARIATIONS):
            changes: Choices = {}
            for dimension in rng.choice(list(self._dimensions), 2):
                values = list(dict.fromkeys(self._dimensions[dimension]))
                changes[str(dimension)] = values[rng.integers(len(values))]
            yield changes | (
                steers[rng.integers(len(steers))] if steers and rng.random() < 0.5 else {}
            )

    def _fitted(self, choices: Choices, *pinned: str, room: int = 1) -> Choices:
        fitted = self._inputs.fitted(choices | self._fixed, [*pinned, *self._fixed], room)
        return fitted | self._fixed


def _recombined(draws: list[Choices], seed: int) -> Iterator[Choices]:
    """The draws, and then without end mixtures of them, since a draw costs as much as a call."""
    yield from draws
    rng = np.random.default_rng([seed, 1])
    while True:
        donors = rng.integers(len(draws), size=len(draws[0])).tolist()
        yield {name: draws[donor][name] for name, donor in zip(draws[0], donors, strict=True)}
