"""One attempt: the trials of one case, on one stream of seeds."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Claim, Vacuous, Violation
from sketchcheck.evidence._seeds import trial_seeds
from sketchcheck.evidence._statements import Statement
from sketchcheck.evidence._tally import Tally
from sketchcheck.judge._caller import Caller, Input, OutsideDomain, WroteToInput
from sketchcheck.judge._outcome import Cause
from sketchcheck.judge._pace import Plan
from sketchcheck.judge.calls._domain import BadDomain
from sketchcheck.judge.calls._refusals import Declined, SubjectError, one_line

# Under a budget, such evidence earns a case the time of other claims.
STRONG_EVIDENCE = math.log(1000)

_COST_OF_A_TRIAL = 40
_MOST_WEIGHED_AT_ONCE = 256

Status = Literal["passed", "suspect", "refuted", "known", "vacuous", "declined", "error", "lost"]


class Watcher:
    """Told what is about to run, so that it can name the seed if the subject never returns."""

    def watching(self, seeds: Iterator[int], done: int) -> Iterator[int]:
        """Each seed is taken just before its trial, which follows ``done`` others."""
        return seeds


@dataclass
class Attempt:
    """It holds none of the case's arrays, which may be large. ``lost`` is a fault of ours."""

    about: str
    seed_stream: str
    level: float
    status: Status = "passed"
    message: str = ""
    cause: Cause | None = None
    raised: str = ""  # the subject's exception
    declined_kind: str = ""
    given: Input | None = None
    is_direct: bool = False  # the last call had the case's own fields as its arguments
    tally: Tally | None = None
    trials: int = 0
    planned: int = 0
    cut_short: bool = False  # by the clock, while its evidence was growing
    last_seed: int | None = None
    work: float = 0

    @property
    def passed(self) -> bool:
        return self.status == "passed"

    @property
    def failed(self) -> bool:
        return self.status in ("refuted", "error")

    @property
    def was_judged(self) -> bool:
        """Also where a reference fell back to an exact method."""
        return self.passed or (self.status == "vacuous" and self.tally is not None)

    @property
    def is_statistical(self) -> bool:
        """It took the evidence of many trials, where one may show any other failure."""
        return (
            self.tally is not None
            and self.cause is Cause.BOUND
            and self.tally.log_evidence < math.inf
        )

    @property
    def symptom(self) -> tuple[object, ...]:
        """What two failures of one fault have in common."""
        return self.cause, self.raised.partition(":")[0]


def attempt(
    claim: Claim,
    case: Case,
    caller: Caller,
    stream: str,
    plan: Plan,
    level: float,
    watcher: Watcher,
) -> Attempt:
    """``caller`` must have begun the case."""
    result, work = Attempt(str(case), stream, level), caller.work
    try:
        with np.errstate(all="ignore"):
            statement = _statement(claim, case, caller, result)
            _Trials(Tally(statement, level), result, caller, watcher, claim).run(plan)
    except BadDomain:
        raise
    except Exception as error:
        _record(error, result, claim)
    if result.passed and _only_shortcuts(claim, caller):
        result.status, result.message = "vacuous", min(caller.shortcuts)
    if result.tally:
        result.tally.close()
    result.given = caller.given()
    result.is_direct = bool(caller.last) and all(
        any(argument is value for value in case) for argument in caller.last[:-1]
    )
    result.work = caller.work - work + _COST_OF_A_TRIAL * result.trials
    return result


def _statement(claim: Claim, case: Case, caller: Caller, result: Attempt) -> Statement:
    try:
        statement = claim._state(case, caller)
    except Vacuous:
        # The case proves nothing about the claim, but the contract's laws still apply to it.
        if claim._inputs and not caller.first and (arguments := caller.arguments_in(case)):
            result.trials, result.last_seed = 1, next(trial_seeds(result.seed_stream))
            with suppress(Declined, Vacuous):
                caller(*arguments, result.last_seed)
        raise
    if not isinstance(statement, Statement):
        raise InputError(f"a claim must return a statement, not {statement!r}")
    return statement


def _record(error: Exception, result: Attempt, claim: Claim) -> None:
    result.message = str(error)
    if isinstance(error, Vacuous):
        result.status, result.tally = "vacuous", None
        result.cause = Cause.OUTSIDE_DOMAIN if isinstance(error, OutsideDomain) else None
    elif isinstance(error, Declined):
        result.status, result.declined_kind = "declined", error.kind
    elif isinstance(error, Violation):
        result.status, result.tally = "refuted", None
        result.cause = Cause.WROTE if isinstance(error, WroteToInput) else Cause.LAW
    elif isinstance(error, SubjectError):
        result.status, result.cause = "error", error.cause
        result.raised = error.fault if error.cause is Cause.RAISED else ""
    else:
        result.status, result.cause = "lost" if claim._is_ours else "error", Cause.CLAIM_RAISED
        result.message = f"the claim's own code raised {one_line(error)}"


def _only_shortcuts(claim: Claim, caller: Caller) -> bool:
    return bool(caller.shortcuts) and caller.shortcuts.isdisjoint(["", *claim._tested_even_if])


class _Trials:
    def __init__(
        self, tally: Tally, result: Attempt, caller: Caller, watcher: Watcher, claim: Claim
    ) -> None:
        self._tally, self._result, self._caller, self._claim = tally, result, caller, claim
        self._seeds = watcher.watching(trial_seeds(result.seed_stream), 0)

    def run(self, plan: Plan) -> None:
        tally, result, deadlines = self._tally, self._result, plan.deadlines
        least = plan.least or tally.enough
        if plan.heeds_cap and (cap := self._claim._most_trials):
            least = min(least, cap)
            plan = replace(plan, most=min(plan.most, cap), stretch=1, reach=0)
        started, work = time.time(), self._caller.work
        self._run_until(1, math.inf)
        cost = _COST_OF_A_TRIAL + self._caller.work - work
        goal = max(least, int(min(plan.work / cost, plan.most)))
        if _only_shortcuts(self._claim, self._caller):
            goal = min(goal, 2)  # An exact method gives the same answer again.
        if plan.until < deadlines.run:
            self._run_until(min(least, goal), deadlines.run)
        self._run_until(goal, min(plan.until, deadlines.run))
        if math.isfinite(plan.until):
            affordable = tally.trials * (plan.until - started) / max(time.time() - started, 1e-9)
            goal = max(tally.trials, min(goal, int(affordable)))
        result.planned = goal
        limit = max(plan.stretch * goal, plan.reach)
        while self._is_open and tally.trials < limit and tally.trials_to_refute() <= limit:
            is_strong = tally.log_evidence >= STRONG_EVIDENCE
            until = deadlines.run if is_strong else deadlines.claim
            if time.time() > until:
                result.cut_short = is_strong
                break
            self._run_until(min(2 * tally.trials, limit), until)
        if tally.refuted:
            tally.take_second_look()
            result.status, result.cause = "refuted", Cause.BOUND

    @property
    def _is_open(self) -> bool:
        return not (self._tally.refuted or self._tally.settled)

    def _run_until(self, goal: int, until: float) -> None:
        """The evidence is weighed less often as the trials add up, since that costs more than a
        quick subject does."""
        tally, result = self._tally, self._result
        while tally.trials < goal and self._is_open and time.time() <= until:
            count = min(goal - tally.trials, 1 + 2 * tally.trials, _MOST_WEIGHED_AT_ONCE)
            before, seeds, samples = tally.trials, [], []
            for seed in self._seeds:
                seeds.append(seed)
                result.trials, result.last_seed = before + len(seeds), seed
                samples.append(np.array(tally.statement.sample(seed), float, ndmin=1).ravel())
                if not np.isfinite(samples[-1]).all():
                    raise Violation("the measured value is NaN or infinite")
                if len(seeds) == count or time.time() > until:
                    break
            tally.add(np.array(samples))
            result.tally, result.trials = tally, tally.trials
            result.last_seed = seeds[tally.trials - before - 1]
