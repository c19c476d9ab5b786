"""The report as a terminal shows it. Every line is a ``Text``, which takes no markup."""

import io
import shlex
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from pathlib import Path

from rich.console import Console
from rich.text import Text

from sketchcheck._output import printable
from sketchcheck.judge._outcome import Outcome, joined, worst
from sketchcheck.report import _contrast, _wording
from sketchcheck.report._run import Run
from sketchcheck.report.script._snippet import paragraph

STYLES = {
    "holds": "green",
    "known": "cyan",
    "refuted": "bold red",
    "error": "bold magenta",
    "inconclusive": "yellow",
}

_WIDTH = 80
_EVIDENCE = (
    "sees: the smallest fault that would have been refuted, on the case that shows it best. "
    "holds is evidence, not proof."
)
_INTERVALS = (
    "Figures are of the case nearest to its bound. In brackets is their confidence sequence: a "
    "claim is refuted when that leaves the bound."
)


def as_text(report: Run) -> str:
    buffer = io.StringIO()
    show(report, Console(file=buffer, width=_WIDTH, force_terminal=False, force_jupyter=False))
    return buffer.getvalue().rstrip()


def show(
    report: Run,
    console: Console,
    stored_at: Mapping[int, Path] | None = None,
    verbose: bool = False,
) -> None:
    """``stored_at`` has the counterexamples' files, by the position of their outcomes."""
    if verbose or len({outcome.subject for outcome in report.outcomes}) == 1:
        legend = _contrast.LEGEND if any(o.baseline for o in report.outcomes) else _INTERVALS
        lines = [*_by_claim(report.outcomes), *_wrapped(f"{legend} {_EVIDENCE}", "dim")]
        lines += _on_supplied_matrices(report)
    else:
        lines = [*_by_contract(report.outcomes), Text(), *_wrapped(_EVIDENCE, "dim")]
        lines += _count_on_supplied_matrices(report)
    lines += _caveats(report)
    has_script: set[str] = set()  # One for each subject is enough to start from.
    for position, outcome in enumerate(report.outcomes):
        if outcome.verdict != "holds" and not (report.interrupted and not outcome.trials):
            lines += _failure(outcome, (stored_at or {}).get(position))
            if (verbose or outcome.subject not in has_script) and (script := paragraph(outcome)):
                has_script.add(outcome.subject)
                lines += map(Text, script)
    for line in [*lines, Text(), _summary(report)]:
        console.print(line, soft_wrap=True)


def announcement(outcome: Outcome) -> Text:
    """One line for a failure that has just been confirmed."""
    return _title(outcome).append(f": {_wording.reason(outcome)}")


def _wrapped(text: str, style: str = "", indent: int = 0, hang: int = 0) -> list[Text]:
    first, later = " " * indent, " " * (indent + hang)
    lines = textwrap.wrap(
        printable(text),
        _WIDTH,
        initial_indent=first,
        subsequent_indent=later,
        break_on_hyphens=False,
    )
    return [Text(line, style) for line in lines]


def _by_claim(outcomes: list[Outcome]) -> Iterator[Text]:
    for subject, group in groupby(outcomes, lambda outcome: outcome.subject):
        own = list(group)
        yield Text(printable(subject), "bold")
        for outcome in own:
            claim, verdict, estimate, bound, sees, trials, _ = _wording.row(outcome)
            effort = f"{trials} trials, {_wording.counted(outcome.cases, 'case')}"
            gap = " " * max(1, _WIDTH - 3 - len(verdict + claim + effort))
            yield Text.assemble("  ", (verdict, STYLES[verdict]), f" {claim}{gap}", (effort, "dim"))
            figures = [f"{estimate}, {bound}" * bool(estimate), f"sees {sees}" * bool(sees)]
            yield from _wrapped("; ".join(filter(None, figures)), indent=8)
        if covered := joined(outcome.covered for outcome in own):
            yield from _wrapped(f"covered: {_wording.coverage(covered)}", indent=2, hang=2)
        if kinds := sorted({kind for o in own for kind in o.declined}, key=lambda k: (len(k), k)):
            more = f" and {len(kinds) - 8} more kinds" * (len(kinds) > 8)
            yield from _wrapped(f"declined: {'; '.join(kinds[:8])}{more}", indent=2, hang=2)
        for outcome in own:
            for line in _contrast.summary(outcome):
                yield from _wrapped(line, indent=2, hang=4)
        yield Text()


def _by_contract(outcomes: list[Outcome]) -> Iterator[Text]:
    def line(name: str, verdict: str, claims: str, rows: str, columns: str, sees: str) -> Text:
        figures = f"{claims:>6}{rows:>11}{columns:>10}  {sees}".rstrip()
        return Text.assemble(f"{name:<22} ", (f"{verdict:<12}", STYLES.get(verdict, "")), figures)

    heading = line("contract", "verdict", "claims", "most rows", "columns", "sees")
    heading.stylize("bold")
    yield heading
    contracts: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        contracts.setdefault(outcome.contract or outcome.subject, []).append(outcome)
    for name, own in contracts.items():
        covered = joined(outcome.covered for outcome in own)
        rows, columns = (f"{covered.rows[1]:,}", f"{covered.columns[1]:,}") if covered else ("", "")
        verdict = worst(outcome.verdict for outcome in own)
        yield line(printable(name), verdict, str(len(own)), rows, columns, _sharpest(own))


def _sharpest(outcomes: Iterable[Outcome]) -> str:
    """Of the claim with the most trials, in the subject where that claim is least sharp."""
    resolved = [outcome for outcome in outcomes if outcome.resolution]
    if not resolved:
        return ""
    claim = max(resolved, key=lambda outcome: outcome.trials).claim
    found = [o.resolution for o in resolved if o.claim == claim and o.resolution]
    return _wording.smallest_fault(max(found, key=lambda resolution: resolution.fault))


def _on_supplied_matrices(report: Run) -> Iterator[Text]:
    if report.matrices:
        yield Text("\nOn your matrices", "bold")
    for outcome in report.outcomes:
        for found in outcome.supplied:
            yield from _wrapped(
                f"{outcome.claim}: {_wording.finding_text(found)}", indent=2, hang=4
            )


def _count_on_supplied_matrices(report: Run) -> Iterator[Text]:
    findings = [found for outcome in report.outcomes for found in outcome.supplied]
    for name in report.matrices:
        own = [f for f in findings if f.case == name or f.case.startswith(f"{name}, ")]
        measured = sum(found.measurement is not None for found in own)
        yield from _wrapped(f"{name}: {measured} cases measured, {len(own) - measured} not", hang=2)


def _caveats(report: Run) -> Iterator[Text]:
    if report.domain:
        yield from _wrapped(f"Only on the domain: {report.domain}", hang=2)
    for notice in report.notices:
        yield from _wrapped(notice, "dim", hang=2)
    for outcome in report.outcomes:
        for warning in outcome.warnings:
            text = f"warning: {outcome.claim} on {outcome.subject}: {warning}"
            yield from _wrapped(text, "yellow", hang=2)


def _title(outcome: Outcome) -> Text:
    names = printable(f" {outcome.claim} on {outcome.subject}")
    return Text.assemble((outcome.verdict, STYLES[outcome.verdict]), (names, "bold"))


def _failure(outcome: Outcome, path: Path | None) -> Iterator[Text]:
    """Not wrapped, so that a message can be searched for and a command pasted."""
    yield Text("\n") + _title(outcome)
    lines = _wording.explanation(outcome)
    if path:
        lines.append(printable(f"replay: sketchcheck replay {shlex.quote(str(path))}"))
    for line in lines:
        yield Text("  " + line.replace("\n", "\n  "))


def _summary(report: Run) -> Text:
    verdicts = report._tally() + " (interrupted)" * report.interrupted
    effort = f"budget {report.budget:g} s" if report.budget else f"profile {report.profile}"
    run = f", {effort}, seed {report.seed}" * (report.seed is not None)
    return Text.assemble((verdicts, STYLES[report.verdict]), f" in {report.seconds:g} s{run}")
