"""The report as a terminal shows it. Every cell is a ``Text``, which takes no markup."""

import io
import shlex
from collections.abc import Iterator, Mapping
from itertools import groupby
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from sketchcheck._output import printable
from sketchcheck.judge._outcome import Outcome
from sketchcheck.report import _wording
from sketchcheck.report._run import Run

STYLES = {
    "holds": "green",
    "refuted": "bold red",
    "error": "bold magenta",
    "inconclusive": "yellow",
}

_LEGEND = (
    "worst: the case nearest to its bound, which a mean may pass by chance; (<x) is a failure "
    "rate's 95% upper bound. holds is evidence, not proof."
)
_ROOM_FOR_ALL_COLUMNS = 118


def as_text(report: Run) -> str:
    buffer = io.StringIO()
    show(report, Console(file=buffer, width=160, force_terminal=False, force_jupyter=False))
    return buffer.getvalue().rstrip()


def show(report: Run, console: Console, stored_at: Mapping[int, Path] | None = None) -> None:
    """``stored_at`` has the counterexamples' files, by the position of their outcomes."""
    console.print(_table(report, narrow=console.width < _ROOM_FOR_ALL_COLUMNS))
    lines = [Text(_LEGEND, "dim"), *_refusals(report), *_on_supplied_matrices(report)]
    for position, outcome in enumerate(report.outcomes):
        if outcome.verdict != "holds" and not (report.interrupted and not outcome.trials):
            lines += _failure(outcome, (stored_at or {}).get(position))
    for line in [*lines, Text(), _summary(report)]:
        console.print(line, soft_wrap=True)


def _table(report: Run, *, narrow: bool) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=narrow)
    columns = _wording.COLUMNS[: 5 if narrow else None]
    for position, name in enumerate(columns):
        table.add_column(name, justify="right" if position > 1 else "left", overflow="fold")
    for subject, outcomes in groupby(report.outcomes, lambda outcome: outcome.subject):
        table.add_row(Text(printable(subject), "bold"))
        for outcome in outcomes:
            claim, verdict, *figures = _wording.row(outcome)[: len(columns)]
            table.add_row(Text(f"  {claim}"), Text(verdict, STYLES[verdict]), *map(Text, figures))
    return table


def _refusals(report: Run) -> Iterator[Text]:
    for subject, outcomes in groupby(report.outcomes, lambda outcome: outcome.subject):
        if kinds := sorted({kind for outcome in outcomes for kind in outcome.declined}):
            more = f" and {len(kinds) - 8} more kinds" * (len(kinds) > 8)
            kinds.sort(key=len)
            yield Text(printable(f"{subject} declined: {'; '.join(kinds[:8])}{more}"), "dim")


def _on_supplied_matrices(report: Run) -> Iterator[Text]:
    """In full for one subject. For many, the other kinds of report have the figures."""
    if not report.matrices:
        return
    yield Text("\nOn your matrices", "bold")
    findings = [(outcome, found) for outcome in report.outcomes for found in outcome.supplied]
    if len({outcome.subject for outcome in report.outcomes}) == 1:
        for outcome, found in findings:
            yield Text(f"  {printable(outcome.claim)}: {_wording.finding_text(found)}")
        return
    for name in report.matrices:
        own = [f for _, f in findings if f.case == name or f.case.startswith(f"{name}, ")]
        measured = sum(found.measurement is not None for found in own)
        yield Text(printable(f"  {name}: {measured} cases measured, {len(own) - measured} not"))
        parts = dict.fromkeys(f.case[len(name) + 2 :].rpartition(": ")[0] for f in own)
        for part in filter(None, parts):
            yield Text(printable(f"    {part if len(part) < 100 else part[:99] + '…'}"), "dim")


def _failure(outcome: Outcome, path: Path | None) -> Iterator[Text]:
    title = printable(f" {outcome.claim} on {outcome.subject}")
    yield Text.assemble("\n", (outcome.verdict, STYLES[outcome.verdict]), (title, "bold"))
    lines = _wording.explanation(outcome)
    if path:
        lines.append(printable(f"replay: sketchcheck replay {shlex.quote(str(path))}"))
    for line in lines:
        yield Text("  " + line.replace("\n", "\n  "))


def _summary(report: Run) -> Text:
    verdicts = report._tally() + " (interrupted)" * report.interrupted
    run = f", profile {report.profile}, seed {report.seed}" * (report.seed is not None)
    return Text.assemble((verdicts, STYLES[report.verdict]), f" in {report.seconds:g} s{run}")
