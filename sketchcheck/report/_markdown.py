"""The report as Markdown, for a CI job's page. Users' text stands only in code blocks."""

import re

from sketchcheck._output import printable
from sketchcheck.report._run import Run
from sketchcheck.report._terminal import as_text


def as_markdown(report: Run) -> str:
    interrupted = ", interrupted" if report.interrupted else ""
    seed = "" if report.seed is None else f", seed {report.seed}"
    parts = [f"**{report._tally()}**{interrupted}{seed}", _block(as_text(report))]
    if report.command:
        parts.append(_block(printable(report.command)))
    return "\n\n".join(parts) + "\n"


def _block(text: str) -> str:
    fence = "`" * max([3, *(len(ticks) + 1 for ticks in re.findall("`+", text))])
    return f"{fence}text\n{text}\n{fence}"
