"""Bending drawn inputs until every pair of values has met in one of them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sketchcheck.claims.spaces._space import Choices

# A value is given up after so many inputs with it, if none was judged while so many others were.
# At the end, every value that was never judged is.
_PATIENCE = 16


class Pairs:
    """A greedy covering array. Each value of each dimension has a number."""

    def __init__(self, dimensions: Mapping[str, Sequence[Any]], rng: np.random.Generator) -> None:
        self._values = [(d, v) for d, values in dimensions.items() for v in dict.fromkeys(values)]
        self._numbers = {value: number for number, value in enumerate(self._values)}
        self._dimension_of = np.array([dimension for dimension, _ in self._values])
        self._members = {d: np.flatnonzero(self._dimension_of == d) for d in dimensions}
        self._rng = rng
        self._rows: list[list[int]] = []
        self._sought: list[int] = []
        self._tried, self._judged = np.zeros((2, len(self._values)), int)
        self._is_useless = np.zeros(len(self._values), bool)
        self._possible = self._dimension_of[:, None] != self._dimension_of
        self._unmet = self._possible.copy()

    @property
    def have_all_met(self) -> bool:
        return not self._unmet.any()

    def bent(self, drawn: Choices) -> tuple[Choices, list[str]]:
        """The input, changed to hold a pair that has not met, and that pair's dimensions. Its
        other values are changed only for one that meets more."""
        unmet = np.flatnonzero(self._unmet)
        chosen = [int(n) for n in divmod(self._rng.choice(unmet), len(self._values))]
        self._sought = list(chosen)
        pinned = [self._values[number][0] for number in chosen]
        gains = self._unmet[chosen].sum(axis=0)
        for dimension in self._rng.permutation([d for d in self._members if d not in pinned]):
            members, number = self._members[dimension], self._numbers[dimension, drawn[dimension]]
            best = int(members[(gains[members] - self._is_useless[members]).argmax()])
            chosen.append(
                best if gains[best] > gains[number] or self._is_useless[number] else number
            )
            gains += self._unmet[chosen[-1]]
        return drawn | dict(self._values[number] for number in chosen), pinned

    def record(self, choices: Choices, *, was_judged: bool) -> None:
        numbers = (self._numbers.get((d, choices[d])) for d in self._members)
        row = [number for number in numbers if number is not None]
        self._rows.append(row)
        if not set(self._sought) <= set(row):  # These two cannot stand together.
            for matrix in (self._possible, self._unmet):
                matrix[self._sought, self._sought[::-1]] = False
        self._sought = []
        self._unmet[np.ix_(row, row)] = False
        self._tried[row] += 1
        self._judged[row] += was_judged
        is_useless = (self._tried >= (_PATIENCE if self._unmet.any() else 1)) & (self._judged == 0)
        if (is_useless > self._is_useless).any() and self._judged.max() >= _PATIENCE:
            self._give_up(is_useless | self._is_useless)

    def _give_up(self, is_useless: Any) -> None:
        """Such as a layout that the subject declines. Pairs that met only beside it are owed."""
        self._is_useless = is_useless
        self._unmet = self._possible & ~is_useless & ~is_useless[:, None]
        for row in self._rows:
            if not is_useless[row].any():
                self._unmet[np.ix_(row, row)] = False
