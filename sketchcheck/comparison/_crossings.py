"""Sparing a NEW that is a little worse in most runs, if OLD fails badly in a few.

The frequent difference gives its evidence in a few dozen trials, before the rare one has shown.
So a refutation first waits for it. That can only take refutations away.
"""

import math
from collections.abc import Callable
from itertools import islice

import numpy as np

from sketchcheck.claims import Vacuous
from sketchcheck.evidence._seeds import stream_key, trial_seeds
from sketchcheck.judge._caller import Caller

CROSSING = "NEW is worse in most runs, but OLD's rare failures are far worse"

# A failure in one run of a hundred shows fewer than six times in so many once in 10,000 looks.
_SEEDS, _FAILURES = 2000, 6
_LEAST_SEEDS = 50
_MOST_WORK = 5e6
_DISASTER = 10  # times NEW's largest loss
_SLIGHTLY_WORSE = 2  # times OLD's mean loss


class Crossings:
    def __init__(self) -> None:
        self._old_has_disasters: bool | None = None  # None until a look has told
        self._looks = 0

    def set_aside_if_crossing(
        self, losses: Callable[[int], tuple[float, float]], caller: Caller, ratio: float
    ) -> None:
        """``ratio`` is of the mean losses so far, and ``caller`` is NEW's."""
        if self._old_has_disasters is False:
            return
        if not (self._old_has_disasters and ratio < _SLIGHTLY_WORSE) and not self._look(
            losses, caller
        ):
            return
        caller.warnings[f"on some inputs {CROSSING}; those are not compared"] = None
        raise Vacuous(CROSSING)

    def _look(self, losses: Callable[[int], tuple[float, float]], caller: Caller) -> bool:
        self._looks += 1
        work, pairs = caller.work, []
        for seed in islice(trial_seeds(stream_key("second look", self._looks)), _SEEDS):
            pairs.append(losses(seed))
            if len(pairs) % _LEAST_SEEDS == 0 and _is_crossing(*np.array(pairs).T):
                self._old_has_disasters = True
                return True
            if caller.work - work > _MOST_WORK:
                break
        self._old_has_disasters = bool(self._old_has_disasters)
        # Where too few seeds could be afforded, what OLD did on other inputs decides.
        return self._old_has_disasters and len(pairs) < _SEEDS


def _is_crossing(old: np.ndarray, new: np.ndarray) -> bool:
    if not 0 < new.max() < math.inf:
        return False
    has_larger_squares = np.hypot.reduce(old) >= np.hypot.reduce(new)
    if np.count_nonzero(old > new.max()) >= _FAILURES:
        return bool(has_larger_squares or new.mean() < _SLIGHTLY_WORSE * old.mean())
    return bool(has_larger_squares and old.max() > _DISASTER * new.max())
