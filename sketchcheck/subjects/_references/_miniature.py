"""Making a reference take, on the gate's small matrices, the paths that large ones take."""

from collections.abc import Callable
from functools import partial
from typing import Any

from sketchcheck.kernels._thresholds import in_miniature

# Larger input meets the usual thresholds, and tiny blocks would make it slow.
_MOST_ENTRIES = 1 << 15


def sometimes_in_miniature(function: Callable[..., Any], one_in: int) -> Callable[..., Any]:
    """For f(A, ..., seed). The seed decides, so that a counterexample replays on the same path."""
    return partial(_call, function, one_in)


def _call(function: Callable[..., Any], one_in: int, A: Any, *others: Any, **options: Any) -> Any:
    entries = sum(part.size for part in A) if isinstance(A, list) else A.size
    if others[-1] % one_in or entries > _MOST_ENTRIES:
        return function(A, *others, **options)
    with in_miniature():
        return function(A, *others, **options)
