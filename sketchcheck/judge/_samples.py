"""The samples of a batch of trials."""

from collections.abc import Callable, Iterator
from itertools import chain, islice

import numpy as np
from numpy.typing import ArrayLike

from sketchcheck._types import Array
from sketchcheck.claims._answers import is_finite
from sketchcheck.claims._claim import Violation
from sketchcheck.evidence._batched import Batched
from sketchcheck.judge._caller import Caller
from sketchcheck.judge.calls._stack import Stack

# A stack of answers then stays in the cache.
_ENTRIES_OF_A_STACK = 2**15


class NotFinite(Violation):
    """Found only after later trials have run. ``position`` is the faulty one's in the batch."""

    def __init__(self, message: str, position: int) -> None:
        super().__init__(message)
        self.position = position


def samples_of(sample: Callable[[int], ArrayLike], caller: Caller, seeds: Iterator[int]) -> Array:
    """A row of finite numbers for each seed."""
    if isinstance(sample, Batched) and sample.subject is caller:
        parts = [sample.measure(*stacks) for stacks in _stacks(sample, caller, seeds)]
        values = np.concatenate(parts, dtype=float)
    else:
        values = np.array(list(map(sample, seeds)), dtype=float)
    values = values.reshape(len(values), -1)
    _require_finite([values], 0, "the measured value is NaN or infinite")
    return values


def _stacks(sample: Batched, caller: Caller, seeds: Iterator[int]) -> Iterator[list[Array]]:
    done = 0
    for first in seeds:
        answers = [caller(*arguments, first) for arguments in sample.calls]
        room = _ENTRIES_OF_A_STACK // max(sum([answer.size for answer in answers]), 1)
        # Taken now, since the caller may drop its copies between the first trial and the second.
        if room and (second := list(islice(seeds, 1))):
            stacks = list(map(Stack, answers))
            try:
                caller.repeat(sample.calls, chain(second, islice(seeds, room - 1)), stacks)
            except Exception:
                _finite_arrays(stacks, done, caller)  # The first fault is the one to report.
                raise
            arrays = _finite_arrays(stacks, done, caller)
        else:
            arrays = [answer[None] for answer in answers]
        done += len(arrays[0])
        yield arrays


def _finite_arrays(stacks: list[Stack], done: int, caller: Caller) -> list[Array]:
    arrays = [stack.array for stack in stacks]
    _require_finite(arrays, done, caller.not_finite)
    return arrays


def _require_finite(stacks: list[Array], done: int, message: str) -> None:
    faults = [int(np.argwhere(~np.isfinite(s))[0, 0]) for s in stacks if not is_finite(s)]
    if faults:
        raise NotFinite(message, done + min(faults))
