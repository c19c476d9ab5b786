"""The samples of a batch of trials."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from sketchcheck._types import Array
from sketchcheck.claims._answers import in_double, is_finite
from sketchcheck.claims._claim import Violation
from sketchcheck.evidence._batched import Batched
from sketchcheck.judge._caller import Caller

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
    done, width = 0, len(sample.calls)
    for first in seeds:
        answers = [caller(*arguments, first) for arguments in sample.calls]
        room = _ENTRIES_OF_A_STACK // max(sum([answer.size for answer in answers]), 1)
        try:
            caller.repeat(sample.calls, islice(seeds, room), answers)
        except Exception:
            _checked_stacks(answers, width, done, caller)  # The first fault is the one to report.
            raise
        stacks = _checked_stacks(answers, width, done, caller)
        done += len(stacks[0])
        yield stacks


def _checked_stacks(answers: list[Array], width: int, done: int, caller: Caller) -> list[Array]:
    stacks = [_stack(answers[place::width]) for place in range(width)]
    if len(answers) > width:
        _require_finite(stacks, done, caller.not_finite)
    return stacks


def _stack(answers: list[Array]) -> Array:
    return answers[0][None] if len(answers) == 1 else in_double(np.array(answers), copy=False)


def _require_finite(stacks: list[Array], done: int, message: str) -> None:
    faults = [int(np.argwhere(~np.isfinite(s))[0, 0]) for s in stacks if not is_finite(s)]
    if faults:
        raise NotFinite(message, done + min(faults))
