"""A calibration in words, as a table and a chart for the terminal, and as JSON."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict

from rich.console import Group
from rich.table import Table
from rich.text import Text

from sketchcheck._output import printable
from sketchcheck._version import __version__
from sketchcheck.calibration._result import Calibration, Finding, Problem, Timing
from sketchcheck.calibration._search import CONFIDENCE

FORMAT_VERSION = 1

_BAR_WIDTH = 48


def guarantee(problem: Problem) -> str:
    """What a size must achieve."""
    if problem.rank is None:
        promise = (
            f"squared norms within 1 ± {problem.eps:g} on the range (rank {problem.dimension})"
        )
    else:
        promise = f"rank-{problem.rank} error within 1 + {problem.eps:g} of the best"
    return f"{promise}, with probability {1 - problem.delta:g}"


def terminal_report(result: Calibration, name: str, *, ascii_only: bool = False) -> Group:
    """The table, the chart and what they leave to be said."""
    n, d = result.problem.shape
    title = Text(f"{printable(name)}: {n:,} × {d:,}, seed {result.seed}", style="bold")
    chart = Text("\n").join(_chart(result, "#-|" if ascii_only else "█░│"))
    chart.no_wrap = True
    wanted = Text(f"Wanted: {guarantee(result.problem)}.")
    return Group(title, wanted, "", _table(result), "", chart, "", *map(Text, _notes(result)))


def json_report(result: Calibration, name: str, notices: Sequence[str]) -> str:
    report = {
        "format": "sketchcheck-calibration",
        "format_version": FORMAT_VERSION,
        "sketchcheck": __version__,
        "file": name,
        "notices": list(notices),
        "seed": result.seed,
        "guarantee": "subspace-embedding" if result.problem.rank is None else "low-rank",
        **asdict(result.problem),
        "confidence": CONFIDENCE,
        "largest_size": result.largest_size,
        "error_of_zero": result.error_of_zero,
        "families": [{"size": finding.size, **asdict(finding)} for finding in result.findings],
    }
    # JSON has no infinity, which is the error of a trial that gave NaN.
    finite = json.loads(json.dumps(report), parse_constant=lambda constant: None)
    return json.dumps(finite, indent=2) + "\n"


def _table(result: Calibration) -> Table:
    table = Table(box=None, pad_edge=False)
    table.add_column("sketch", no_wrap=True)
    for heading in "rows", "time", "proven", "time", "failed", "rate", "error":
        table.add_column(heading, justify="right", overflow="fold")
    for finding in result.findings:
        table.add_row(
            finding.family,
            Text(_size(finding), style="bold green" if finding.size else "yellow"),
            _time(finding.time),
            f"{finding.proven_size:,}"
            if finding.proven_size < 1e9
            else f"{finding.proven_size:.1e}",
            _time(finding.proven_time),
            *_evidence(finding),
        )
    return table


def _size(finding: Finding) -> str:
    if finding.size:
        return f"{finding.size:,}"
    return "unsure" if finding.evidence and finding.evidence.verdict == "undecided" else "none"


def _time(timing: Timing | None) -> str:
    if timing is None:
        return "-"
    value, unit = (timing.seconds, "s") if timing.seconds >= 1 else (timing.seconds * 1e3, "ms")
    return f"{'~' * timing.extrapolated}{float(f'{value:.2g}'):g} {unit}"


def _evidence(finding: Finding) -> tuple[str, str, str]:
    evidence = finding.evidence
    if evidence is None:
        return "-", "-", "-"
    if evidence.rate_bound is None:
        rate = "-"
    else:
        rate = f"{'≤' if finding.size else '≥'} {evidence.rate_bound:.2g}"
    return f"{evidence.failures}/{evidence.trials}", rate, f"{evidence.error:.3g}"


def _chart(result: Calibration, marks: str) -> Iterator[Text]:
    confirmed, proven, whole = tuple(marks)
    n = result.problem.shape[0]
    top = max(n, *(finding.proven_size for finding in result.findings))

    def length(size: int | None) -> int:
        return 1 + round((_BAR_WIDTH - 1) * math.log(size, top)) if size else 0

    yield Text(f"Rows, on a log scale: {confirmed} confirmed  {proven} proven  {whole} n", "dim")
    indent = max(len(finding.family) for finding in result.findings) + 2
    for finding in result.findings:
        cells = list((confirmed * length(finding.size)).ljust(length(finding.proven_size), proven))
        cells += " " * (length(n) - len(cells))
        cells.insert(length(n), whole)
        line = Text(finding.family.ljust(indent) + "".join(cells))
        line.highlight_words([confirmed], "green")
        yield line


def _notes(result: Calibration) -> Iterator[str]:
    problem, findings = result.problem, result.findings
    n = problem.shape[0]
    if problem.rank is None and problem.dimension == n:
        yield (
            f"No size below n = {n:,} can serve: the matrix has rank n, so every smaller sketch "
            "sends a vector of its range to zero. Try --rank K, or the transpose of a wide matrix."
        )
        return
    yield (
        f"rate: the failure rate on fresh seeds, with {CONFIDENCE:.0%} confidence for each "
        f"sketch.\nerror: the ε that {100 * (1 - problem.delta):g}% of those seeds met. "
        "time: to build and apply the sketch."
    )
    if any(finding.size is None for finding in findings):
        limit = "the largest below n" if result.largest_size == n - 1 else "the oracle's limit"
        yield (
            f"none, unsure: no size was confirmed up to {result.largest_size:,} rows, {limit}; "
            "the trials shown are at that size."
        )
    if not any(finding.size for finding in findings):
        yield f"No sketch was found to serve at this ε. {_advice(result)}"
    if any(finding.proven_size >= n for finding in findings):
        yield "A proven size of n or more saves nothing, and is not timed."
    if any(t and t.extrapolated for f in findings for t in (f.time, f.proven_time)):
        yield "~: extrapolated from the first rows."
    if any(finding.family == "leverage-rows" and finding.size for finding in findings):
        yield "leverage-rows samples by exact leverage scores, whose cost is not in its time."
    if result.error_of_zero is not None and result.error_of_zero <= problem.eps:
        yield (
            f"These sizes say nothing: the zero matrix is already within 1 + "
            f"{result.error_of_zero:.3g} of the best. Choose ε below that."
        )


def _advice(result: Calibration) -> str:
    if result.problem.rank is not None:
        return "Try a larger one."
    if all(finding.evidence and finding.evidence.error >= 1 for finding in result.findings):
        return "The errors exceed every ε below 1, so try --rank K."
    return "Try a larger one, or --rank K."
