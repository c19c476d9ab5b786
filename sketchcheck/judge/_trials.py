"""One attempt: the trials of one case, on one stream of seeds."""

import warnings
from dataclasses import dataclass
from itertools import islice
from typing import Literal

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Claim, Vacuous, Violation
from sketchcheck.evidence._seeds import trial_seeds
from sketchcheck.evidence._statements import Statement
from sketchcheck.evidence._tally import Tally
from sketchcheck.judge._caller import Caller, Declined, SubjectError, one_line

_COST_OF_A_TRIAL = 15
_LARGEST_BATCH = 128


@dataclass(frozen=True)
class Plan:
    """Run what ``work`` pays for, within limits. Go on for as long as the evidence is growing
    fast enough to refute within ``stretch`` times that, or within ``reach`` trials."""

    work: float
    least: int
    most: int = 20_000
    stretch: int = 1
    reach: int = 0


class Watcher:
    """Told what is about to run, so that it can name the seed if the subject never returns."""

    def begin_trial(self, number: int, seed: int) -> None:
        pass


@dataclass
class Attempt:
    case: Case
    seed_stream: str
    status: Literal["passed", "refuted", "vacuous", "declined", "error"] = "passed"
    message: str = ""
    declined_kind: str = ""
    tally: Tally | None = None
    trials: int = 0
    last_seed: int | None = None
    work: float = 0


def attempt(
    claim: Claim,
    case: Case,
    caller: Caller,
    stream: str,
    plan: Plan,
    level: float,
    watcher: Watcher,
) -> Attempt:
    result = Attempt(case, stream)
    work = caller.work
    caller.shortcuts.clear()
    try:
        # A warning filter set to "error" must not change a verdict.
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            statement = claim._state(case, caller)
            if not isinstance(statement, Statement):
                raise InputError(f"a claim must return a statement, not {statement!r}")
            _run(claim, Tally(statement, level), result, caller, _capped(plan, claim), watcher)
    except Vacuous as reason:
        result.status, result.message = "vacuous", str(reason)
    except Declined as refusal:
        result.status, result.message = "declined", str(refusal)
        result.declined_kind = refusal.kind
    except Violation as violation:
        result.status, result.message, result.tally = "refuted", str(violation), None
    except SubjectError as error:
        result.status, result.message = "error", str(error)
    except Exception as error:
        result.status, result.message = "error", f"the claim's own code raised {one_line(error)}"
    if result.status == "passed" and _only_shortcuts(claim, caller):
        result.status, result.message = "vacuous", min(caller.shortcuts)
    result.work = caller.work - work + _COST_OF_A_TRIAL * result.trials
    return result


def _only_shortcuts(claim: Claim, caller: Caller) -> bool:
    return bool(caller.shortcuts) and caller.shortcuts.isdisjoint(["", *claim._tested_even_if])


def _capped(plan: Plan, claim: Claim) -> Plan:
    most = claim._most_trials
    return plan if most is None else Plan(plan.work, min(plan.least, most), min(plan.most, most))


def _run(
    claim: Claim, tally: Tally, result: Attempt, caller: Caller, plan: Plan, watcher: Watcher
) -> None:
    seeds = trial_seeds(result.seed_stream)

    def is_open() -> bool:
        return not (tally.refuted or tally.settled)

    def run_until(goal: int) -> None:
        while tally.trials < goal and is_open():
            size = min(goal - tally.trials, 1 + 2 * tally.trials, _LARGEST_BATCH)
            batch, samples = list(islice(seeds, size)), []
            for seed in batch:
                result.trials, result.last_seed = result.trials + 1, seed
                watcher.begin_trial(result.trials, seed)
                samples.append(tally.statement.sample(seed))
            values = np.array(samples, dtype=float).reshape(size, -1)
            finite = np.isfinite(values).all(axis=1)
            if not finite.all():
                result.trials += int(finite.argmin()) + 1 - size
                result.last_seed = batch[finite.argmin()]
                raise Violation("the measured value is NaN or infinite")
            tally.add(values)
            result.tally, result.last_seed = tally, batch[tally.trials - result.trials - 1]
            result.trials = tally.trials

    work = caller.work
    run_until(1)
    cost = _COST_OF_A_TRIAL + caller.work - work
    goal = max(plan.least, min(int(plan.work / cost), plan.most))
    if _only_shortcuts(claim, caller):
        goal = min(goal, 2)  # An exact method gives the same answer again.
    limit = max(plan.stretch * goal, plan.reach)
    run_until(goal)
    while is_open() and tally.trials < limit and tally.trials_to_refute() <= limit:
        run_until(min(2 * tally.trials, limit))
    if tally.refuted:
        result.status = "refuted"
