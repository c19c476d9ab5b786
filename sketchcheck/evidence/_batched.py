"""A sample whose arithmetic is done for many trials at once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from sketchcheck._types import Array

# A stack of answers then stays in the cache.
_ENTRIES_OF_A_STACK = 2**15


@dataclass(frozen=True)
class Batched:
    """``answer(seed)`` calls the subject, and gives arrays of one shape. ``measure`` takes them
    stacked along a first axis, and gives a sample for each."""

    answer: Callable[[int], Array]
    measure: Callable[[Array], Array]

    def __call__(self, seed: int) -> Array:
        return np.asarray(self.measure(self.answer(seed)[None])[0])

    def then(self, transform: Callable[[Array], Array]) -> "Batched":
        return Batched(self.answer, lambda answers: transform(self.measure(answers)))


def samples_of(sample: Callable[[int], ArrayLike], seeds: Iterator[int]) -> Array:
    """A row for each seed."""
    if not isinstance(sample, Batched):
        values = np.array(list(map(sample, seeds)), dtype=float)
        return values.reshape(len(values), -1)
    answers, parts = map(sample.answer, seeds), []
    for first in answers:
        others = list(islice(answers, _ENTRIES_OF_A_STACK // max(first.size, 1)))
        stack = np.array([first, *others]) if others else first[None]
        parts.append(np.reshape(sample.measure(stack), (len(stack), -1)))
    return np.concatenate(parts, dtype=float)
