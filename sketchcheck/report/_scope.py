"""What was audited, in words: the code, the options, the user's matrices and the lines that ran."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import PurePath

from sketchcheck._output import printable
from sketchcheck.judge._outcome import Finding, Lines, Outcome
from sketchcheck.report import _wording
from sketchcheck.report._run import Audited, SuppliedMatrix

_MOST_FILES = _MOST_SPANS = 6


def facts(
    audited: Audited, outcomes: list[Outcome], *, in_full: bool = True
) -> Iterator[tuple[str, str]]:
    """Pairs of a label and its text."""
    pairs = _facts(audited, outcomes, in_full)
    return ((label, printable(text)) for label, text in pairs if text)


def _facts(audited: Audited, outcomes: list[Outcome], in_full: bool) -> Iterator[tuple[str, str]]:
    origin = next((outcome.origin for outcome in outcomes if outcome.origin), None)
    environment = origin.environment if origin else ""
    named = environment.lower().split(", ")
    packages = ", ".join(text for text in map(str, audited.packages) if text not in named)
    if compared := next((outcome for outcome in outcomes if outcome.old_origin), None):
        yield "OLD", str(compared.old_origin)
        yield "NEW", str(compared.origin or "")
        if compared.differing is not None:
            shown = compared.differing[: None if in_full else _MOST_FILES]
            more = len(compared.differing) - len(shown)
            listed = ", ".join(shown) + (f" and {more} more" if more else "")
            yield "differ", listed or "no file that they loaded"
        yield "code", packages
    else:
        yield "code", "; ".join(filter(None, [packages, environment]))
    options = {name: value for name, value in audited.options.items() if name != "domain"}
    yield "with", ", ".join(f"{name} = {value}" for name, value in options.items())
    yield "only on the domain", audited.options.get("domain", "")
    if audited.replayed:
        yield "replayed first", _wording.counted(audited.replayed, "stored counterexample")


def notices(outcomes: list[Outcome]) -> list[str]:
    return [*dict.fromkeys(printable(text) for outcome in outcomes for text in outcome.notices)]


def declined(outcomes: list[Outcome], most: int = 8) -> str:
    kinds = sorted({kind for o in outcomes for kind in o.declined}, key=lambda k: (len(k), k))
    more = f" and {len(kinds) - most} more kinds" if len(kinds) > most else ""
    return printable("; ".join(kinds[:most]) + more)


def findings_on(matrix: SuppliedMatrix, outcomes: list[Outcome]) -> Iterator[tuple[str, Finding]]:
    """For each claim, the finding on this matrix that came closest to failing."""
    order = ["refuted", "error", "known", "passed"]

    def rank(found: Finding) -> tuple[int, float]:
        measured = found.measurement
        share = measured.measured / measured.bound if measured and measured.bound else 0
        if measured and measured.kind == "mean equals":
            share = abs(share - 1)
        return order.index(found.status) if found.status in order else len(order), -share

    for outcome in outcomes:
        if own := [found for found in outcome.supplied if found.matrix == matrix.name]:
            yield outcome.claim, min(own, key=rank)


def joined_lines(outcomes: Iterable[Outcome]) -> list[Lines]:
    """A line is missed if no claim's search ran it."""
    ran: dict[str, set[int]] = {}
    missed: dict[str, set[int]] = {}
    for lines in (lines for outcome in outcomes for lines in outcome.lines):
        ran.setdefault(lines.file, set()).update(lines.ran)
        missed.setdefault(lines.file, set()).update(lines.missed)
    return [Lines(file, sorted(ran[file]), sorted(missed[file] - ran[file])) for file in ran]


def lines_summary(files: list[Lines], *, in_full: bool = False) -> str:
    """Such as "the search ran 45 of 50 (90%); not core.py 12-14, 20, 31"."""
    ran, missed = sum(len(f.ran) for f in files), sum(len(f.missed) for f in files)
    if not ran:
        return ""
    text = f"the search ran {ran:,} of {ran + missed:,} ({100 * ran // (ran + missed)}%)"
    listed, room = [], missed if in_full else _MOST_SPANS
    for lines in files:
        if (own := spans(lines)) and room > 0:
            listed.append(f"{PurePath(lines.file).name} {', '.join(own[:room])}")
        room -= len(own)
    return printable(text + (f"; not {'; '.join(listed)}" if listed else "") + ", …" * (room < 0))


def spans(lines: Lines) -> list[str]:
    """The missed lines, as ranges that no line which ran interrupts."""
    missed = set(lines.missed)
    groups = groupby(sorted([*lines.ran, *missed]), missed.__contains__)
    runs = (list(run) for is_missed, run in groups if is_missed)
    return [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
