"""OLD and NEW while a job runs: starting them, and saying what they turned out to be."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from sketchcheck.comparison._provenance import (
    Provenance,
    differing_files,
    explained,
    missing_because_new,
)
from sketchcheck.comparison._sides import Project, Side
from sketchcheck.guest._failures import Failure
from sketchcheck.judge._job import Job
from sketchcheck.judge._outcome import Outcome
from sketchcheck.judge.calls._arrays import taking
from sketchcheck.workers._lifeline import scratch_folder
from sketchcheck.workers._remote import LoadFailure, RemoteFunction, inventory_of

Function = Callable[..., Any]


class NothingToCompare(Exception):
    """The function is newer than OLD."""


@dataclass(frozen=True)
class Comparison(Job):
    """A job whose subject is NEW. OLD is ``old_side``, or else the baseline's commit."""

    old_side: Side | None = None
    new_side: Side | None = None
    project: Project | None = None  # in which OLD is named
    timeout: float = math.inf

    def load(self) -> Function:
        try:
            return super().load()
        except LoadFailure as error:
            raise explained(error, "NEW", self.new_side) from None

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (type(self), vars(self) | {"claim": None})

    def _own_claim(self) -> Any:
        """Made anew in each process, since it is no claim of the contract's."""
        raise NotImplementedError

    @contextmanager
    def _old_side(self) -> Iterator[Side]:
        if self.old_side:
            yield self.old_side
            return
        baseline = self.settings.baseline
        assert baseline is not None
        assert self.project is not None
        with scratch_folder() as folder:
            yield self.project.at_commit(
                baseline.commit, folder, baseline.python, baseline.keep, self.target.python
            )

    def _launch(self, side: Side) -> RemoteFunction:
        function = RemoteFunction(side.launch, self.timeout, self.target.contract.cost)
        taking(self.settings.arrays if side.takes_arrays else "numpy", function)
        return function

    def _start(self, role: str, side: Side, new: Function) -> RemoteFunction:
        """Raises ``NothingToCompare`` if the side lacks what the adapter imports from ``new``."""
        try:
            function = self._launch(side)
        except LoadFailure as error:
            self._require_something_old([error.failure] if error.failure else [], side, new)
            raise explained(error, role, side) from None
        try:
            Provenance(role, side, function.inventory()).check()
        except BaseException:
            function.close()
            raise
        return function

    def _require_something_old(self, failures: list[Failure], side: Side, new: Function) -> None:
        if name := missing_because_new(failures, side, inventory_of(new).modules):
            raise NothingToCompare(
                f"{side.title} has no {name}, which {self.target.name} uses. If that is only a "
                "helper of the adapter's, give its file to --keep"
            )

    def _described(self, outcome: Outcome, side: Side, old: Function, new: Function) -> Outcome:
        """With the origins of both. Files may be loaded at any call, so they are checked again."""
        sides = [Provenance("OLD", side, inventory_of(old))]
        if self.new_side:
            sides.append(Provenance("NEW", self.new_side, inventory_of(new)))
        for each in sides:
            each.check()
        notices = [text for each in sides for text in each.notices()]
        outcome = replace(outcome, old_origin=sides[0].origin(), notices=outcome.notices + notices)
        if not self.new_side:
            return outcome
        is_alone = self.new_side.launch == self.target.loader
        differing = differing_files(*sides, new_is_alone=is_alone)
        same_python = side.launch.python == self.target.python
        if outcome.verdict == "holds" and same_python and sides[0].is_all_new:
            raise NothingToCompare(f"{self.target.name} uses no code that {side.title} has")
        return replace(outcome, origin=sides[1].origin(), differing=differing)

    def _skipped(self, reason: NothingToCompare) -> Outcome:
        return self.without_result("skipped", f"nothing to compare: {reason}")


def _restore(kind: type[Comparison], fields: dict[str, Any]) -> Comparison:
    job = kind(**fields)
    return replace(job, claim=job._own_claim())
