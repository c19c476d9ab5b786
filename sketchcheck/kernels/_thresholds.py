"""The sizes at which an algorithm changes path, and a way to take those paths on small input.

The gate can afford thousands of trials only on small matrices, while users' matrices are blocked,
sorted and shared between threads. In miniature, the small ones are too.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

# Unlike a global, this changes nothing for the other threads of the process.
_MINIATURE = ContextVar("miniature", default=False)


@dataclass(frozen=True, slots=True)
class Threshold:
    """Call it for its value. It may decide how a result is computed, never what is promised."""

    usual: int
    miniature: int = field(kw_only=True)

    def __call__(self) -> int:
        return self.miniature if _MINIATURE.get() else self.usual


def is_miniature() -> bool:
    return _MINIATURE.get()


@contextmanager
def in_miniature() -> Iterator[None]:
    """Lower every threshold, and use three threads, for the calls in this block alone."""
    token = _MINIATURE.set(True)
    try:
        yield
    finally:
        _MINIATURE.reset(token)
