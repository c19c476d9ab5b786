"""The report as a terminal shows it. Every line is a ``Text``, which takes no markup.

Like pytest, it is brief about what passed once something has failed.
"""

import io
import textwrap
from collections.abc import Iterable, Iterator

from rich.console import Console
from rich.text import Text

from sketchcheck._output import printable
from sketchcheck.judge._outcome import WORST_FIRST, Outcome, joined, worst
from sketchcheck.report import _contrast, _failures, _scope, _wording
from sketchcheck.report._failures import Fault
from sketchcheck.report._run import PASSING, Audited, Run

STYLES = {
    "holds": "green",
    "known": "cyan",
    "skipped": "dim",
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


def show(report: Run, console: Console, verbose: bool = False) -> None:
    subjects = list(report._by_subject())
    has_failed = any(outcome._has_failed for outcome in report.outcomes)
    is_survey = len(subjects) > 1 and report.profile and not any(a.gate for a, _ in subjects)
    lines: list[Text] = []
    if is_survey and not verbose:
        lines += [*_by_contract(report.outcomes), Text(), *_wrapped(_EVIDENCE, "dim")]
        lines += _matrices_over_all_subjects(report)
    else:
        is_one_audit = len(subjects) == 1 and not subjects[0][0].gate
        has_figures = verbose or (is_one_audit and not has_failed)
        for audited, outcomes in subjects:
            lines += _subject(audited, outcomes, has_figures, verbose)
        if has_figures:
            legend = _contrast.LEGEND if any(o.baseline for o in report.outcomes) else _INTERVALS
            lines += _wrapped(f"{legend} {_EVIDENCE}", "dim")
    lines += _caveats(report)
    lines += _faults(report, verbose)
    is_blank = True
    for line in [*lines, Text(), _summary(report)]:
        if line.plain or not is_blank:
            console.print(line, soft_wrap=True)
        is_blank = not line.plain


def title(outcome: Outcome) -> Text:
    names = printable(f" {outcome.claim} on {outcome.subject}")
    return Text.assemble((outcome.verdict, STYLES[outcome.verdict]), (names, "bold"))


def _wrapped(text: str, style: str = "", indent: int = 0, hang: int = 0) -> list[Text]:
    first, later = " " * indent, " " * (indent + hang)
    lines = textwrap.wrap(
        printable(text),
        _WIDTH,
        initial_indent=first,
        subsequent_indent=later,
        break_on_hyphens=False,
        break_long_words=False,
    )
    return [Text(line, style) for line in lines]


def _labelled(label: str, text: str) -> list[Text]:
    return _wrapped(f"{label}: {text}", indent=2, hang=2) if text else []


def _judged(verdict: str, text: str, indent: int = 2) -> list[Text]:
    lines = _wrapped(f"{verdict} {text}", indent=indent, hang=2)
    lines[0].stylize(STYLES.get(verdict, ""), indent, indent + len(verdict))
    return lines


def _subject(
    audited: Audited, outcomes: list[Outcome], has_figures: bool, verbose: bool
) -> Iterator[Text]:
    is_comparison = any(outcome.baseline for outcome in outcomes)
    yield Text(printable(audited.title), "bold")
    for label, text in _scope.facts(audited, outcomes, in_full=verbose):
        yield from _labelled(label, text)
    yield from _figures(outcomes) if has_figures or is_comparison else _verdicts(outcomes)
    for text in _failures.known_faults(outcomes):
        yield from _labelled("known fault", text)
    if verbose or not any(outcome._has_failed for outcome in outcomes):
        if covered := joined(outcome.covered for outcome in outcomes):
            yield from _labelled("covered", _wording.coverage(covered))
        yield from _labelled("declined", _scope.declined(outcomes, 8 if has_figures else 4))
        files = _scope.joined_lines(outcomes)
        yield from _labelled("lines", _scope.lines_summary(files, in_full=verbose))
    for outcome in outcomes:
        for line in _contrast.summary(outcome, in_full=has_figures or outcome._has_failed):
            yield from _wrapped(line, indent=2, hang=4)
    for text in _scope.notices(outcomes):
        yield from _wrapped(text, "dim", indent=2, hang=2)
    yield from _matrices(audited, outcomes, verbose)
    yield Text()


def _figures(outcomes: list[Outcome]) -> Iterator[Text]:
    for outcome in outcomes:
        claim, verdict, estimate, bound, sees, trials, _ = _wording.row(outcome)
        effort = f"{trials} trials, {_wording.counted(outcome.cases, 'case')}"
        gap = " " * max(1, _WIDTH - 3 - len(verdict + claim + effort))
        yield Text.assemble("  ", (verdict, STYLES[verdict]), f" {claim}{gap}", (effort, "dim"))
        figures = [f"{estimate}, {bound}" if estimate else "", f"sees {sees}" if sees else ""]
        if outcome.verdict in PASSING and not estimate:
            figures.append(outcome.message)
        yield from _wrapped("; ".join(filter(None, figures)), indent=8)


def _verdicts(outcomes: list[Outcome]) -> Iterator[Text]:
    for verdict in WORST_FIRST:
        if own := [outcome for outcome in outcomes if outcome.verdict == verdict]:
            names, sees = _wording.claim_names([o.claim for o in own]), _sharpest(own)
            yield from _judged(verdict, f"{names}; sees {sees}" if sees else names)


def _matrices(audited: Audited, outcomes: list[Outcome], verbose: bool) -> Iterator[Text]:
    for matrix in audited.matrices:
        about = f"{matrix.about}, sha256 {matrix.sha256[:12]}"
        yield from _judged(matrix.verdict, f"on {matrix.name} ({about})")
        every = [(o.claim, f) for o in outcomes for f in o.supplied if f.matrix == matrix.name]
        for claim, found in every if verbose else _scope.findings_on(matrix, outcomes):
            text = _wording.finding_text(found) if verbose else _wording.figures(found)
            yield from _wrapped(f"{claim}: {text}", indent=6, hang=2)
    if not audited.matrices:  # A stored report may have findings, and no record of their matrix.
        for outcome in outcomes:
            for found in outcome.supplied:
                yield from _labelled(outcome.claim, _wording.finding_text(found))


def _by_contract(outcomes: list[Outcome]) -> Iterator[Text]:
    def line(name: str, verdict: str, claims: str, rows: str, columns: str, sees: str) -> Text:
        figures = f"{claims:>6}{rows:>11}{columns:>14}  {sees}".rstrip()
        return Text.assemble(f"{name:<21} ", (f"{verdict:<12}", STYLES.get(verdict, "")), figures)

    heading = line("contract", "verdict", "claims", "most rows", "most columns", "sees")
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


def _matrices_over_all_subjects(report: Run) -> Iterator[Text]:
    findings = [found for outcome in report.outcomes for found in outcome.supplied]
    for name in report.matrices:
        own = [f for f in findings if name in (f.matrix, f.case) or f.case.startswith(f"{name}, ")]
        measured = sum(found.measurement is not None for found in own)
        counts = f"on {name}: {measured} cases measured, {len(own) - measured} not"
        verdicts = [m.verdict for a in report.audited for m in a.matrices if m.name == name]
        # A subject that has no use for the matrix leaves it to the others.
        decided = [verdict for verdict in verdicts if verdict != "inconclusive"]
        yield from _judged(worst(decided) if verdicts else "", counts, indent=0)


def _caveats(report: Run) -> Iterator[Text]:
    for notice in report.notices:
        yield from _wrapped(notice, "dim", hang=2)
    for text in _failures.warnings(report):
        yield from _wrapped(f"warning: {text}", "yellow", hang=2)


def _faults(report: Run, verbose: bool) -> Iterator[Text]:
    """Not wrapped, so that a message can be searched for and a command pasted."""
    is_first, stored = True, []
    for audited, outcomes in report._by_subject():
        # The claims that an interruption cut off have nothing to tell.
        told = [o for o in outcomes if o._has_failed or o.trials or not report.interrupted]
        faults = _failures.faults(told)
        shown = [Fault([o]) for fault in faults for o in fault.outcomes] if verbose else faults
        for fault in shown:
            yield from (Text(), title(fault.first))
            lines = _failures.explanation(fault.first, in_full=verbose, states=is_first or verbose)
            if fault.others:
                names = _wording.claim_names([outcome.claim for outcome in fault.others])
                lines.append(f"same cause: {printable(names)}")
            lines += _failures.script_command(fault.first, report)
            yield from (Text("  " + line.replace("\n", "\n  ")) for line in lines)
            is_first = False
        if entries := [entry for fault in faults for entry in fault.accepting()]:
            where = f"the gate {audited.gate}" if audited.gate else "a gate for it"
            these = "these faults" if len(entries) > 1 else "this fault"
            yield Text()
            yield Text(printable(f"To live with {these}, add to `known` in {where}:"), "dim")
            yield from (Text(f"  {entry},") for entry in entries)
        stored += [o for o in outcomes if o._has_failed and o.counterexample]
    if commands := _failures.replay_commands(stored, report):
        yield from (Text(), *map(Text, commands))
    elif stored and not report.command:
        yield Text("\nGive out=FOLDER to store each counterexample, and a script that shows it.")


def _summary(report: Run) -> Text:
    verdicts = report._tally() + (" (interrupted)" if report.interrupted else "")
    ending = ", ".join(filter(None, [f" in {report.seconds:g} s", report._effort()]))
    return Text.assemble((verdicts, STYLES[report.verdict]), ending)
