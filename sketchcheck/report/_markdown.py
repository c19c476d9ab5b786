"""The report as Markdown, for a CI job's page. Users' text stands only in code blocks."""

import re

from sketchcheck._output import printable
from sketchcheck.report import _contrast, _wording
from sketchcheck.report._run import Run


def as_markdown(report: Run) -> str:
    run = f", seed {report.seed}" * (report.seed is not None)
    parts = [f"**{report._tally()}**{', interrupted' * report.interrupted}{run}"]
    for outcome in report.outcomes:
        holds = outcome.verdict == "holds"
        lines = _wording.grounds(outcome) if holds else _wording.explanation(outcome)
        names = printable(f"{outcome.verdict} {outcome.claim} on {outcome.subject}")
        parts.append(_block([names, *lines, *_contrast.summary(outcome)]))
    if report.command:
        parts.append(_block([printable(report.command)]))
    return "\n\n".join(parts) + "\n"


def _block(lines: list[str]) -> str:
    text = "\n".join(lines)
    fence = "`" * max([3, *(len(ticks) + 1 for ticks in re.findall("`+", text))])
    return f"{fence}text\n{text}\n{fence}"
