"""Claims that did not hold, in words: those with one cause together, and what to do about them."""

import posixpath
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from sketchcheck._output import as_toml, printable, shell_join
from sketchcheck.claims._case import Case
from sketchcheck.judge._known import Excused, Known
from sketchcheck.judge._outcome import WORST_FIRST, Finding, Outcome
from sketchcheck.report import _wording
from sketchcheck.report._folder import file_name, script_name
from sketchcheck.report._run import PASSING, Run
from sketchcheck.strategies._layouts import arrange, is_matrix

Spelling = Callable[[dict[str, str]], str]

_MOST_ENTRIES_SHOWN = 120
_MOST_CASES_LISTED = 6


@dataclass(frozen=True)
class Fault:
    """The claims of one subject that fail for one cause. The first speaks for them all."""

    outcomes: list[Outcome]

    @property
    def first(self) -> Outcome:
        return self.outcomes[0]

    @property
    def others(self) -> list[Outcome]:
        return self.outcomes[1:]

    def accepting(self, spell: Spelling = as_toml) -> list[str]:
        """The entries of ``known`` that would accept it."""
        # A regression is gone from the next comparison once it is merged, and needs no entry.
        entries = [o.accepting for o in self.outcomes if o.accepting and not o.baseline]
        if len(entries) > 1:  # One cause is one fault, in whichever claim it shows.
            shared = (replace(e, claim="") if e.when or e.raises else e for e in entries)
            entries = [*dict.fromkeys(shared)]
            dtypes = {entry: _only_dtypes(entry) for entry in entries}
            entries = [
                e for e in entries if not any(set() < dtypes[e] < d for d in dtypes.values())
            ]
        return [printable(spell(entry_keys(entry))) for entry in entries]


def faults(outcomes: list[Outcome]) -> list[Fault]:
    """The gravest first."""
    failed = [outcome for outcome in outcomes if outcome.verdict not in PASSING]
    groups: list[list[Outcome]] = []
    for outcome in sorted(failed, key=lambda outcome: WORST_FIRST.index(outcome.verdict)):
        alike = (group for group in groups if _causes(group[0]) & _causes(outcome))
        if group := next(alike, None):
            group.append(outcome)
        else:
            groups.append([outcome])
    return [Fault(group) for group in groups]


def _causes(outcome: Outcome) -> set[str]:
    """Two failures have one cause if these meet, as when both need an integer dtype."""
    if outcome.verdict == "inconclusive":
        return {f"inconclusive: {outcome.message}"}
    entry = outcome.accepting
    if entry and entry.raises:
        return {entry.raises}
    if entry and entry.when:
        return {entry.when, *re.findall(r"'\w+'", entry.when)}
    return {outcome.trigger} - {""}


def _only_dtypes(entry: Known) -> set[str]:
    """Those that the entry lists, if it has no other condition."""
    is_a_list = re.fullmatch(r"dtype (==|in) [('\w, )]+", entry.when) and " and " not in entry.when
    return set(re.findall(r"'(\w+)'", entry.when)) if is_a_list and not entry.raises else set()


def entry_keys(entry: Known) -> dict[str, str]:
    keys = {"claim": entry.claim, "when": entry.when, "raises": entry.raises}
    return {key: value for key, value in keys.items() if value} | {"reason": entry.reason}


def known_faults(outcomes: list[Outcome]) -> list[str]:
    """A sentence for each entry that excused something."""
    by_entry: dict[Known, list[tuple[str, Excused]]] = {}
    for outcome in outcomes:
        for excused in outcome.known:
            by_entry.setdefault(excused.entry, []).append((outcome.claim, excused))
    return [
        printable(
            f"{entry.reason} ({_wording.counted(sum(each.cases for _, each in found), 'case')} "
            f"of {_wording.claim_names([claim for claim, _ in found])})"
        )
        for entry, found in by_entry.items()
    ]


def stale_warning(entry: Known) -> str:
    return printable(
        f"no failure matched the known fault {as_toml(entry_keys(entry))}; remove it if it is fixed"
    )


def warnings(report: Run) -> Iterator[str]:
    """Each once, however many claims give it."""
    givers: dict[str, list[Outcome]] = {}
    for outcome in report.outcomes:
        for text in outcome.warnings:
            givers.setdefault(text, []).append(outcome)
    for text, (first, *others) in givers.items():
        more = f" and {len(others)} more" if others else ""
        yield printable(f"{first.claim} on {first.subject}{more}: {text}")
    for audited in report.audited:
        yield from (f"{printable(audited.title)}: {stale_warning(e)}" for e in audited.stale)


def headline(outcome: Outcome) -> str:
    if outcome.verdict == "known":
        return f"known fault: {'; '.join(known_faults([outcome]))}"
    return _wording.reason(outcome)


def account(outcome: Outcome, report: Run) -> list[str]:
    """All about one claim, whatever its verdict."""
    known = [f"known fault: {text}" for text in known_faults([outcome])]
    if outcome.verdict in PASSING:
        return [*known, *_wording.grounds(outcome)]
    commands = [*script_command(outcome, report), *replay_commands([outcome], report)]
    return [*explanation(outcome), *known, *commands, *acceptance(Fault([outcome]))]


def explanation(outcome: Outcome, *, in_full: bool = True, states: bool = True) -> list[str]:
    """What a maintainer needs to know about a claim that did not hold."""
    lines = [f"claim: {printable(outcome.statement)}"] if states else []
    lines.append(f"found: {_wording.reason(outcome)}")
    if outcome.trigger:
        lines.append(f"trigger: {printable(outcome.trigger)}")
    if stored := outcome.counterexample:
        lines.append(f"input: {printable(str(stored.case))}")
    if not in_full:
        return lines
    if stored:
        lines += small_arrays(stored.case)
        if stored.last_seed is not None:
            lines.append(f"last seed: {stored.last_seed}")
    others = refuted_cases(outcome)
    lines += [f"also: {text}" for text in others[:_MOST_CASES_LISTED]]
    if len(others) > _MOST_CASES_LISTED:
        lines.append(f"also: {len(others) - _MOST_CASES_LISTED} more, in the JSON and HTML reports")
    return lines


def script_command(outcome: Outcome, report: Run) -> list[str]:
    script = outcome.counterexample and report._file_named(script_name(outcome))
    return [printable(f"script: {shell_join(['python', script])}")] if script else []


def replay_commands(outcomes: list[Outcome], report: Run) -> list[str]:
    """For the one file, or for the folders of several."""
    files = (report._file_named(file_name(o)) for o in outcomes if o.counterexample)
    paths = list(filter(None, files))
    if len(paths) > 1:
        paths = [*dict.fromkeys(posixpath.dirname(path) or "." for path in paths)]
    return [printable(f"replay: {shell_join(['sketchcheck', 'replay', path])}") for path in paths]


def acceptance(fault: Fault, spell: Spelling = as_toml) -> list[str]:
    if not (entries := fault.accepting(spell)):
        return []
    return ["To live with this fault, add to the gate's `known`:", *(f"  {e}," for e in entries)]


def refuted_cases(outcome: Outcome) -> list[str]:
    """The refuted cases as they were before shrinking, a different kind of case first."""
    shown = outcome.worst.case if outcome.worst else None
    seen: Counter[str] = Counter()

    def repeats(finding: Finding) -> int:
        seen[kind := finding.case.rpartition(": ")[0]] += 1
        return seen[kind]

    others = [finding for finding in outcome.refutations if finding.case != shown]
    return [_wording.finding_text(finding) for finding in sorted(others, key=repeats)]


def small_arrays(case: Case) -> list[str]:
    """The arrays that are small enough to read."""
    return [
        f"{printable(name)} = "
        + np.array2string(arrange(A, "c"), precision=4, prefix=f"{name} = ", max_line_width=100)
        for name, A in case._fields.items()
        if is_matrix(A)
        and np.prod(A.shape) <= _MOST_ENTRIES_SHOWN
        and max(A.shape, default=0) <= 16
    ]
