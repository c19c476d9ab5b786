"""One attempt: the trials of one case, on one stream of seeds."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Claim, Vacuous, Violation
from sketchcheck.evidence._seeds import trial_seeds
from sketchcheck.evidence._statements import Statement
from sketchcheck.evidence._tally import Tally
from sketchcheck.judge._caller import Caller, Input
from sketchcheck.judge._pace import Plan
from sketchcheck.judge._samples import NotFinite, samples_of
from sketchcheck.judge.calls._domain import BadDomain
from sketchcheck.judge.calls._refusals import Declined, SubjectError, one_line

# Under a budget, such evidence earns a case the time of other claims.
STRONG_EVIDENCE = math.log(1000)

_COST_OF_A_TRIAL = 15
_LARGEST_BATCH = 256
# Weighing a batch costs about a fortieth of this, however few its trials.
_WORK_OF_A_SMALL_BATCH = 4000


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
    status: Literal["passed", "refuted", "vacuous", "declined", "error", "lost"] = "passed"
    message: str = ""
    declined_kind: str = ""
    given: Input | None = None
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
    def was_judged(self) -> bool:
        """Also where a reference fell back to an exact method."""
        return self.passed or (self.status == "vacuous" and self.tally is not None)


def attempt(
    claim: Claim,
    case: Case,
    caller: Caller,
    stream: str,
    plan: Plan,
    level: float,
    watcher: Watcher,
) -> Attempt:
    result = Attempt(str(case), stream, level)
    work = caller.work
    caller.begin(case, claim_is_ours=claim._is_ours)
    try:
        with np.errstate(all="ignore"):
            _test(claim, case, caller, result, plan, watcher)
    except Vacuous as reason:
        result.status, result.message, result.tally = "vacuous", str(reason), None
    except Declined as refusal:
        result.status, result.message = "declined", str(refusal)
        result.declined_kind = refusal.kind
    except Violation as violation:
        result.status, result.message, result.tally = "refuted", str(violation), None
    except SubjectError as error:
        result.status, result.message = "error", str(error)
    except BadDomain:
        raise
    except Exception as error:
        result.status = "lost" if claim._is_ours else "error"
        result.message = f"the claim's own code raised {one_line(error)}"
    if result.passed and _only_shortcuts(claim, caller):
        result.status, result.message = "vacuous", min(caller.shortcuts)
    if result.tally:
        result.tally.close()
    result.given = caller.given()
    result.work = caller.work - work + _COST_OF_A_TRIAL * result.trials
    return result


def _test(
    claim: Claim, case: Case, caller: Caller, result: Attempt, plan: Plan, watcher: Watcher
) -> None:
    try:
        statement = claim._state(case, caller)
        if not isinstance(statement, Statement):
            raise InputError(f"a claim must return a statement, not {statement!r}")
        _Trials(Tally(statement, result.level), result, caller, watcher, claim).run(plan)
    except (Vacuous, Declined):
        raise
    except Exception:
        caller.check_working_copies()  # A spoilt input is the cause of whatever followed.
        raise


def _only_shortcuts(claim: Claim, caller: Caller) -> bool:
    return bool(caller.shortcuts) and caller.shortcuts.isdisjoint(["", *claim._tested_even_if])


class _Trials:
    def __init__(
        self, tally: Tally, result: Attempt, caller: Caller, watcher: Watcher, claim: Claim
    ) -> None:
        self._tally, self._result, self._caller, self._watcher = tally, result, caller, watcher
        self._claim, self._work_before = claim, caller.work
        self._seeds = trial_seeds(result.seed_stream)
        self._batch: list[int] = []  # the seeds that it has taken so far
        self._goal = self._smallest_batch = 0  # known once a trial has shown its cost

    def run(self, plan: Plan) -> None:
        tally, result, deadlines = self._tally, self._result, plan.deadlines
        least = plan.least or tally.enough
        if cap := self._claim._most_trials:
            least, plan = (
                min(least, cap),
                replace(plan, most=min(plan.most, cap), stretch=1, reach=0),
            )
        started = time.time()
        self._run_batch(self._first_seeds(plan, least))
        goal = self._goal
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
            result.status = "refuted"

    @property
    def _is_open(self) -> bool:
        return not (self._tally.refuted or self._tally.settled)

    def _run_until(self, goal: int, until: float) -> None:
        tally = self._tally
        while tally.trials < goal and self._is_open and time.time() <= until:
            size = min(max(1 + 2 * tally.trials, self._smallest_batch), _LARGEST_BATCH)
            self._run_batch(self._next_seeds(min(goal - tally.trials, size), until))

    def _first_seeds(self, plan: Plan, least: int) -> Iterator[int]:
        """The first trial's cost sets the goal, and how many more join it in a batch."""
        yield from self._next_seeds(1, math.inf)
        cost = _COST_OF_A_TRIAL + self._caller.work - self._work_before
        self._goal = max(least, int(min(plan.work / cost, plan.most)))
        if _only_shortcuts(self._claim, self._caller):
            self._goal = min(self._goal, 2)  # An exact method gives the same answer again.
        self._smallest_batch = int(_WORK_OF_A_SMALL_BATCH / cost)
        if (size := min(self._goal, self._smallest_batch, _LARGEST_BATCH)) > 1:
            self._caller.check_working_copies()  # A subject that tidies its input needs new ones.
            yield from self._next_seeds(size - 1, min(plan.until, plan.deadlines.run))

    def _next_seeds(self, count: int, until: float) -> Iterator[int]:
        """At least one for the batch, and then others while there is time."""
        batch, is_timed = self._batch, until < math.inf
        if is_timed and batch and time.time() > until:
            return
        for seed in islice(self._seeds, count):
            batch.append(seed)
            yield seed
            if is_timed and time.time() > until:
                return

    def _run_batch(self, seeds: Iterator[int]) -> None:
        tally, result, batch, done = self._tally, self._result, self._batch, self._tally.trials
        batch.clear()
        try:
            seeds = self._watcher.watching(seeds, done)
            values = samples_of(tally.statement.sample, self._caller, seeds)
            self._caller.check_working_copies()
            tally.add(values)
            result.tally = tally
            del batch[tally.trials - done :]
        except NotFinite as fault:
            del batch[fault.position + 1 :]
            raise
        finally:
            if batch:
                result.trials, result.last_seed = done + len(batch), batch[-1]
