"""The answers of one call to many seeds."""

import numpy as np

from sketchcheck._types import Array


class Stack:
    """Answers of one shape. They are kept as bytes, the quickest way to copy a small array."""

    def __init__(self, first: Array) -> None:
        self.shape, self.dtype, self.rows = first.shape, first.dtype, [first.tobytes()]

    def add(self, answer: Array) -> None:
        """One of this very dtype may also be appended to ``rows``."""
        if (wider := np.result_type(self.dtype, answer)) != self.dtype:
            self.rows[:], self.dtype = [row.tobytes() for row in self.array.astype(wider)], wider
        self.rows.append(answer.astype(wider, copy=False).tobytes())

    @property
    def array(self) -> Array:
        return np.frombuffer(b"".join(self.rows), self.dtype).reshape(len(self.rows), *self.shape)
