"""Cutting a failing case down, without trading its fault for another or for a smaller one."""

import math
import time
from collections.abc import Callable, Iterable
from contextlib import suppress

from sketchcheck.claims._case import Case
from sketchcheck.claims.spaces._variants import Change
from sketchcheck.judge._pace import Deadlines, Plan
from sketchcheck.judge._search import StopSearch
from sketchcheck.judge._trials import Attempt

_MOST_ATTEMPTS = 200
_LEAST_WORK = 7e5
# On a tiny input a gross error can sink to the level of rounding, and would read as noise.
_LEAST_SHARE_OF_THE_FAULT = 0.1


class Shrinker:
    """``confirm`` runs a case on fresh seeds. ``seconds`` limits the whole of the shrinking."""

    def __init__(
        self, case: Case, failure: Attempt, confirm: Callable[[Case, Plan], Attempt], seconds: float
    ) -> None:
        self.case, self.failure, self.first = case, failure, failure
        self._confirm, self._seconds = confirm, seconds
        self._fails = {case._digest: True}
        self._work, self._until = 0.0, math.inf

    def shrink(self, changes: Iterable[Change], share: float) -> None:
        """Until no change helps, or this share of the allowed effort is spent."""
        changes, self._work = list(changes), 0
        visited, progress = {self.case._digest}, True  # Two changes may undo each other.
        # A smaller input is a courtesy, whose failure must not cost the finding.
        with suppress(StopSearch, Exception):
            while progress:
                progress = False
                for change in changes:
                    while (simpler := change(self.case))._digest not in visited:
                        visited.add(simpler._digest)
                        progress |= self.still_fails(simpler, share)

    def still_fails(self, case: Case, share: float) -> bool:
        if case._digest not in self._fails:
            first, self._until = self.first, min(self._until, time.time() + self._seconds)
            is_spent = self._work > share * max(_LEAST_WORK, 2 * first.work)
            if is_spent or len(self._fails) >= _MOST_ATTEMPTS or time.time() > self._until:
                raise StopSearch
            least = 8 + first.trials // 4 if first.is_statistical else 2 * first.trials + 2
            deadlines = Deadlines(self._until, self._until)
            plan = Plan(0, least, reach=max(2 * first.trials, 200), deadlines=deadlines)
            result = self._confirm(case, plan)
            self._work += result.work
            self._fails[case._digest] = self._is_the_same_fault(result)
            if self._fails[case._digest]:
                self.case, self.failure = case, result
        return self._fails[case._digest]

    def _is_the_same_fault(self, result: Attempt) -> bool:
        first = self.first
        if not result.failed or result.symptom != first.symptom:
            return False
        if result.status == "error" or not (result.tally and first.tally):
            return True
        if result.tally.excess < _LEAST_SHARE_OF_THE_FAULT * first.tally.excess:
            return False
        return result.tally.measurement().points_to == first.tally.measurement().points_to
