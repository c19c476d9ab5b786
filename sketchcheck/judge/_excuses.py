"""Matching the failures of one claim with the faults that a project knows about."""

from collections.abc import Iterable, Mapping
from typing import Any

from sketchcheck._checks import InputError
from sketchcheck.claims._case import Case
from sketchcheck.claims._contract import Contract
from sketchcheck.judge._known import Excused, Known, names_claim
from sketchcheck.judge._trials import Attempt
from sketchcheck.judge.calls._domain import BadDomain, Condition


def condition_of(entry: Known, contract: Contract) -> Condition | None:
    if not entry.when:
        return None
    if not contract._is_public:
        raise InputError(f"`when` needs a contract with a signature, and {contract.name} has none")
    return Condition(entry.when, contract._parameters, "the known fault's condition")


class Excuses:
    def __init__(self, entries: Iterable[Known], claim: str, contract: Contract) -> None:
        own = (entry for entry in entries if not entry.claim or names_claim(entry.claim, claim))
        self._conditions = {entry: condition_of(entry, contract) for entry in own}
        self._parameters = contract._parameters if contract._is_public else []
        self._matched: dict[Known, list[str]] = {}

    def matching(self, case: Case, call: tuple[Any, ...], failure: Attempt) -> list[Known]:
        """``call`` gives the arguments that are no fields of the case, such as a derived size."""
        arguments = dict(zip(self._parameters, call, strict=False)) | self._arguments_in(case)
        return [
            entry
            for entry in self._conditions
            if entry._matches_exception(failure.raised) and self._is_within(entry, arguments)
        ]

    def record(self, entries: Iterable[Known], example: str) -> None:
        for entry in entries:
            self._matched.setdefault(entry, []).append(example)

    def covers(self, case: Case) -> bool:
        """Would any failure here be excused, by an entry that is already shown to be needed? The
        search then spends its trials elsewhere."""
        shown = (entry for entry in self._matched if not entry.raises)
        return any(self._is_within(entry, self._arguments_in(case)) for entry in shown)

    @property
    def excused(self) -> list[Excused]:
        return [Excused(entry, len(found), found[0]) for entry, found in self._matched.items()]

    def _arguments_in(self, case: Case) -> dict[str, Any]:
        return {name: case._fields[name] for name in self._parameters if name in case._fields}

    def _is_within(self, entry: Known, arguments: Mapping[str, Any]) -> bool:
        if (condition := self._conditions[entry]) is None:
            return True
        try:
            return condition(arguments)
        except KeyError:
            return False
        except Exception as error:
            raise BadDomain(
                f"the known fault's condition {entry.when!r} raised {error!r}"
            ) from error
