"""The claim that NEW is no worse than OLD, made from a contract's loss."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from sketchcheck._checks import InputError
from sketchcheck._types import Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Claim, Vacuous, Violation
from sketchcheck.claims._contract import Contract
from sketchcheck.claims._loss import Loss
from sketchcheck.comparison._crossings import Crossings
from sketchcheck.comparison._process import Old, OldLost
from sketchcheck.evidence._dominance import NoWorse, no_worse
from sketchcheck.evidence._seeds import stream_key, trial_seeds
from sketchcheck.judge._caller import Caller, FellBack, WroteToInput
from sketchcheck.judge._outcome import ONLY_NEW_TAKES, Baseline, Outcome
from sketchcheck.judge._settings import Settings
from sketchcheck.judge.calls._copies import fresh_copy
from sketchcheck.judge.calls._refusals import Declined, SubjectError

Function = Callable[..., Any]
Failure = Declined | SubjectError | Violation

_EFFORT = 6
# If NEW fails no more often than OLD, it is the first to fail alone so often with chance 2⁻⁴⁰.
_LONE_FAILURES = 40
_MOST_PROBES = 4000
_PROBE_WORK = 3e6
# A loss's floor is for losses near zero. Rounding also moves the last digits of a large one.
_SLACK_FOR_ROUNDING = 1e-7


def loss_of(contract: Contract) -> Loss:
    if contract.loss is None:
        raise InputError(f"the contract {contract.name} has no loss to compare by")
    return contract.loss


def no_worse_claim(contract: Contract, baseline: Baseline) -> Claim:
    """It can be tested once a ``Pairing`` has taken it over."""

    def check_limits(A: Matrix) -> None:
        for claim in contract.claims:
            claim._check_limits(A)

    loss = loss_of(contract)
    ignored = f", above {baseline.ignore_below:g}" * bool(baseline.ignore_below)
    return Claim(
        f"{contract.name}/no-worse",
        contract.name,
        f"NEW takes every input that OLD takes, and on each its {loss.of} is stochastically at "
        f"most {1 + baseline.margin:g} times OLD's{ignored}.",
        _unpaired,
        loss.cases,
        loss.hard,
        loss.from_matrix,
        _EFFORT,
        None,
        _check_limits=check_limits,
        _survey=loss.survey,
        _inputs=loss._inputs,
        _breadth=1,
    )


def _unpaired(*_: object) -> NoWorse:
    raise NotImplementedError


class Pairing:
    """Calls OLD and then NEW on each input and seed."""

    def __init__(self, old: Old, new: Function, contract: Contract, settings: Settings) -> None:
        assert settings.baseline is not None
        self._old, self._new, self._baseline = old, new, settings.baseline
        self._loss = loss_of(contract)
        self.old_caller = Caller(old, contract, settings.domain)
        self._crossings = Crossings()
        self._uncompared: set[str] = set()

    def paired(self, claim: Claim) -> Claim:
        def state(case: Case, new_caller: Any) -> NoWorse:
            return self._state(case, new_caller)

        state.__module__ = getattr(self._loss.measure, "__module__", "")  # whose faults they are
        return replace(claim, _state=state)

    def call_new(self, *arguments: Any) -> Any:
        """Writing to the input is no regression if OLD does it too."""
        if self._old.has_written:
            arguments = tuple(map(fresh_copy, arguments))
        answer = self._new(*arguments)
        return answer.answer if isinstance(answer, FellBack) and self._old_is_random else answer

    def doubt_about(self, outcome: Outcome) -> str:
        """Why a comparison that found nothing is inconclusive; empty if it holds."""
        lost = Counter({why: n for why, n in outcome.vacuous.items() if why in self._uncompared})
        if 3 * lost.total() < max(outcome.cases, 1):
            return ""
        [(commonest, _)] = lost.most_common(1)
        return f"{lost.total()} of {lost.total() + outcome.cases} cases were {commonest}"

    def _not_compared(self, why: str) -> Vacuous:
        self._uncompared.add(reason := f"not compared, as {why}")
        return Vacuous(reason)

    @property
    def _old_is_random(self) -> bool:
        return "" in self.old_caller.shortcuts

    def _state(self, case: Case, new_caller: Caller) -> NoWorse:
        self._old.has_written = False
        self.old_caller.begin(case)
        trial = _Trial(self._loss, case, self.old_caller, new_caller, self._not_compared)
        statement = no_worse(
            trial.losses,
            margin=self._baseline.margin + _SLACK_FOR_ROUNDING,
            floor=float(trial.floor),
            ignore_below=self._baseline.ignore_below,
            of=self._loss.of,
        )
        if self.old_caller.replaying:
            return statement
        second_look = partial(self._crossings.set_aside_if_crossing, trial.losses, new_caller)
        return replace(statement, second_look=second_look)


class _Trial:
    """Both losses on one case. A failure is the largest loss, unless NEW alone is prone to it."""

    def __init__(
        self,
        loss: Loss,
        case: Case,
        old_caller: Caller,
        new_caller: Caller,
        not_compared: Callable[[str], Vacuous],
    ) -> None:
        self._not_compared = not_compared
        self._old_caller, self._new_caller = old_caller, new_caller
        try:
            self._old, self.floor = loss.measure(case, old_caller)
        except (Declined, SubjectError, Violation, OldLost) as failure:
            raise not_compared("OLD fails") from failure
        self._new, _ = loss.measure(case, new_caller)
        self._old_has_answered = self._is_probed = False

    def losses(self, seed: int) -> tuple[float, float]:
        try:
            return self._losses(seed)
        except OldLost as lost:
            raise self._not_compared(f"OLD {lost}") from None

    def _losses(self, seed: int) -> tuple[float, float]:
        old, new = _tried(self._old, seed), _tried(self._new, seed)
        if isinstance(old, Exception):
            if not self._old_has_answered:
                raise _beyond_old(old, new) or self._not_compared(
                    f"both fail, OLD with {_cause(old)}"
                )
            self._is_probed = True
        else:
            self._old_has_answered = True
        if isinstance(new, Exception) and not self._is_probed:
            self._probe(new, seed)
        shortcuts = self._old_caller.shortcuts
        if shortcuts and "" not in shortcuts and "" in self._new_caller.shortcuts:
            raise Vacuous("OLD fell back to an exact method")
        return _as_loss(old), _as_loss(new)

    def _probe(self, failure: Failure, seed: int) -> None:
        """Refutes if NEW alone keeps failing. Otherwise the statement compares the two rates."""
        self._is_probed = True
        alone, work, seeds = 0, self._new_caller.work, trial_seeds(stream_key("probe", seed))
        for tried, other in enumerate(islice(seeds, _MOST_PROBES), 1):
            if isinstance(_tried(self._old, other), Exception):
                return
            alone += isinstance(_tried(self._new, other), Exception)
            if alone == _LONE_FAILURES:
                raise Violation(_regression(failure, alone, tried))
            if tried >= 2 * _LONE_FAILURES and self._new_caller.work - work > _PROBE_WORK:
                break
        warning = f"NEW failed where OLD did not, too seldom to tell from chance: {_cause(failure)}"
        self._new_caller.warnings[warning] = None


def _tried(sample: Callable[[int], float], seed: int) -> float | Failure:
    try:
        loss = float(sample(seed))
    except (Declined, SubjectError, Violation) as failure:
        return failure
    return loss if math.isfinite(loss) else Violation("the loss is NaN or infinite")


def _as_loss(result: float | Failure) -> float:
    return math.inf if isinstance(result, Exception) else result


def _beyond_old(old: Failure, new: float | Failure) -> Exception | None:
    if not isinstance(new, Exception):
        what = old.kind if isinstance(old, Declined) else "an input on which OLD fails"
        return Vacuous(ONLY_NEW_TAKES + what)
    return new if isinstance(new, Declined) else None


def _cause(failure: Failure) -> str:
    """Without the call, so that cases with one cause are counted together."""
    if isinstance(failure, WroteToInput):
        return "a change to its input"
    return failure.fault if isinstance(failure, SubjectError) else str(failure)


def _regression(failure: Failure, alone: int, tried: int) -> str:
    if isinstance(failure, Declined):
        return f"NEW declines {failure.kind} that OLD takes: it raised {failure}"
    share = f"{alone:,} of {tried:,} more seeds, and OLD on none"
    return f"NEW fails on an input that OLD takes: {failure}. It failed on {share}"
