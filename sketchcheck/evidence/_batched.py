"""A sample whose arithmetic is done for many trials at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sketchcheck._types import Array


@dataclass(frozen=True)
class Batched:
    """A trial is ``subject(*arguments, seed)`` for each of ``calls``, whose answers keep their
    shape. ``measure`` takes a stack of answers for each call, and gives a sample for each trial."""

    subject: Callable[..., Array]
    calls: Sequence[tuple[Any, ...]]
    measure: Callable[..., Array]

    def __call__(self, seed: int) -> Array:
        stacks = [self.subject(*arguments, seed)[None] for arguments in self.calls]
        return np.asarray(self.measure(*stacks)[0])

    def then(self, transform: Callable[[Array], Array]) -> "Batched":
        return Batched(self.subject, self.calls, lambda *stacks: transform(self.measure(*stacks)))
