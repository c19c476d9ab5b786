"""How many trials a case gets: what the cost model pays for, or under a budget, the clock."""

import math
import time
from dataclasses import dataclass, replace

# The rest of a case's time is kept for the runs that are extended.
_PLANNED_SHARE = 0.7


@dataclass(frozen=True)
class Deadlines:
    """By ``time.time``, which the processes of one machine share."""

    claim: float = math.inf
    run: float = math.inf


@dataclass(frozen=True)
class Plan:
    """Run what ``work`` pays for, within limits. Go on for as long as the evidence is growing
    fast enough to refute within ``stretch`` times that, or within ``reach`` trials."""

    work: float
    least: int | None  # None for as many as say something about this one input
    most: int = 20_000
    stretch: int = 1
    reach: int = 0
    until: float = math.inf  # when the trials beyond ``least`` end
    deadlines: Deadlines = Deadlines()
    heeds_cap: bool = True  # the claim's own, on the trials of a case


class Pace:
    """Splits a claim's time into stages, and those among their cases. What one leaves, the next
    ones get."""

    def __init__(self, deadlines: Deadlines) -> None:
        self.deadlines = deadlines
        self.is_timed = math.isfinite(deadlines.claim)
        self._stage_end = math.inf

    def begin_stage(self, share_of_the_rest: float) -> None:
        now = time.time()
        self._stage_end = now + share_of_the_rest * (self.deadlines.claim - now)

    @property
    def stage_is_over(self) -> bool:
        return time.time() > self._stage_end

    def within(self, plan: Plan, cases_left: int) -> Plan:
        """The plan, cut short where it would take more than its share of the stage."""
        if self.deadlines == plan.deadlines and not self.is_timed:
            return plan
        now = time.time()
        until = now + _PLANNED_SHARE * (self._stage_end - now) / cases_left
        return replace(plan, until=until, deadlines=self.deadlines)

    def filling(self, plan: Plan, cases_left: int) -> Plan:
        """Under a budget, as many trials as fit its share of the stage."""
        return self.within(replace(plan, work=math.inf) if self.is_timed else plan, cases_left)
