"""Is NEW less accurate than OLD? The search for an input on which it is, as a job."""

from collections.abc import Callable
from contextlib import closing
from copy import copy
from dataclasses import dataclass, replace
from statistics import median
from typing import Any

from sketchcheck.claims._claim import Claim
from sketchcheck.comparison._pairing import Pairing, no_worse_claim
from sketchcheck.comparison._process import Old, Timed
from sketchcheck.comparison._provenance import Provenance, advice_on
from sketchcheck.comparison._versions import Comparison, NothingToCompare
from sketchcheck.judge._job import Job
from sketchcheck.judge._judge import Listener
from sketchcheck.judge._outcome import Outcome
from sketchcheck.judge.calls._arrays import taking
from sketchcheck.workers._remote import inventory_of, origin_of

Function = Callable[..., Any]


@dataclass(frozen=True)
class AccuracyComparison(Comparison):
    old_function: Function | None = None  # which runs in this process, in place of a side

    def run(self, function: Function, listener: Listener | None = None) -> Outcome:
        listener, new = listener or Listener(), Timed(function)
        if self.old_function:
            old = Old(taking(self.settings.arrays, self.old_function))
            outcome = self._search(old, new, listener)
            return replace(outcome, old_origin=origin_of(self.old_function))
        if self.new_side:
            Provenance("NEW", self.new_side, inventory_of(function)).check()
        try:
            with self._old_side() as side, closing(self._start("OLD", side, function)) as remote:

                def described(outcome: Outcome) -> Outcome:
                    return self._described(outcome, side, remote, function)

                relay = copy(listener)
                vars(relay)["found"] = lambda outcome: listener.found(described(outcome))
                outcome = self._search(old := Old(remote), new, relay)
                if new.answers and not old.answers:
                    self._require_something_old([*remote.failures], side, function)
                    if first := next(iter(remote.failures.values()), None):
                        why = f"OLD answered no call. It raised {first}{advice_on(first, side)}"
                        outcome = replace(outcome, notices=[*outcome.notices, why])
                return described(outcome)
        except NothingToCompare as reason:
            return self._skipped(reason)

    def _own_claim(self) -> Claim:
        assert self.settings.baseline is not None
        return no_worse_claim(self.target.contract, self.settings.baseline)

    def _search(self, old: Old, new: Timed, listener: Listener) -> Outcome:
        time_ratios = []

        def after_old(*arguments: Any) -> Any:
            answer = new(*arguments)
            if old.seconds > 0 and new.seconds > 0:
                time_ratios.append(new.seconds / old.seconds)
            return answer

        target = replace(self.target, contract=self.target.contract._for_its_loss)
        pairing = Pairing(old, after_old, target.contract, self.settings)
        pairing.old_caller.replaying = bool(self.replaying)
        paired = replace(self, target=target, claim=pairing.paired(self.claim))
        outcome = Job.run(paired, pairing.call_new, listener)
        if outcome.verdict == "holds" and (doubt := pairing.doubt_about(outcome)):
            outcome = replace(outcome, verdict="inconclusive", message=doubt)
        # The median, which a call that compiles does not move.
        ratio = float(f"{median(time_ratios):.3g}") if time_ratios else None
        return replace(outcome, time_ratio=ratio)
