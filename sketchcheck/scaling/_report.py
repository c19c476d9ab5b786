"""The result of ``sketchcheck scaling``, as a table and as JSON."""

import json
import platform
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from sketchcheck._output import printable
from sketchcheck.judge._outcome import Verdict, worst
from sketchcheck.report._run import versions
from sketchcheck.report._terminal import STYLES
from sketchcheck.scaling._fit import MARGIN
from sketchcheck.scaling._ladder import Growth
from sketchcheck.scaling._study import SweepResult

FORMAT_VERSION = 1


@dataclass(frozen=True)
class ScalingReport:
    subject: str
    contract: str
    seed: int
    eps: float
    seconds: float
    interrupted: bool
    sweeps: list[SweepResult]
    machine: str = field(default_factory=platform.platform)
    versions: dict[str, str] = field(default_factory=versions)

    def findings(self) -> Iterator[tuple[SweepResult, str, Growth]]:
        for sweep in self.sweeps:
            yield sweep, "time", sweep.time
            yield sweep, "memory", sweep.memory

    @property
    def verdict(self) -> Verdict:
        return worst(growth.verdict for _, _, growth in self.findings())

    def to_json(self) -> str:
        head = {"format": "sketchcheck-scaling", "format_version": FORMAT_VERSION}
        content = asdict(self)
        for sweep in content["sweeps"]:
            for rung in sweep["rungs"]:
                rung["sizes"] = [size._asdict() for size in rung["sizes"]]
        return json.dumps(head | {"verdict": self.verdict} | content, indent=1) + "\n"


def exponent_text(growth: Growth) -> str:
    if (fit := growth.fit) is None:
        return ""
    has_interval = fit.low is not None and fit.low != fit.high
    return f"{fit.exponent:z.2f}" + (f" [{fit.low:z.2f}, {fit.high:z.2f}]" if has_interval else "")


def show(report: ScalingReport, console: Console) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for name in ("sweep", "cost", "verdict", "exponent", "allowed", "at the top"):
        table.add_column(name, overflow="fold")
    for sweep, cost, growth in report.findings():
        verdict = Text(growth.verdict, STYLES[growth.verdict])
        figures = exponent_text(growth), str(sweep.allowed), _top_cost(sweep, cost)
        table.add_row(sweep.name * (cost == "time"), cost, verdict, *map(Text, figures))
    console.print(Text(printable(f"{report.subject} as {report.contract}"), "bold"), soft_wrap=True)
    console.print(table)
    for line in _explanation(report):
        console.print(line, soft_wrap=True)


def _top_cost(sweep: SweepResult, cost: str) -> str:
    if not sweep.rungs:
        return ""
    top = sweep.rungs[-1]
    if cost == "memory":
        return f"{top.peak_bytes[0] / 2**20:,.1f} MiB"
    times = sorted(each[0] for each in top.seconds or [top.pilot_seconds])
    return f"{1e3 * times[len(times) // 2]:,.1f} ms"


def _explanation(report: ScalingReport) -> Iterator[Text]:
    for sweep in filter(lambda sweep: sweep.rungs, report.sweeps):
        n, d, nnz = sweep.rungs[-1].sizes[0]
        top = f"{nnz:,}" if sweep.name == "nnz" else f"{n:,} × {d:,}"
        line = f"{sweep.name}: {sweep.about}, up to {top}; {sweep.rounds} rounds"
        if exact := sum(rung.fell_back for rung in sweep.rungs):
            line += f"; an exact method at {exact} of {len(sweep.rungs)} rungs"
        yield Text(line, "dim")
    yield Text(f"An exponent may be {MARGIN} above the allowed one, for caches and logs.", "dim")
    yield Text()
    # What is merely open would only distract from a failure.
    shown = ("inconclusive",) if report.verdict == "inconclusive" else ("refuted", "error")
    places: dict[tuple[Verdict, str], list[str]] = {}
    for sweep, cost, growth in report.findings():
        if growth.verdict in shown:
            places.setdefault((growth.verdict, growth.message), []).append(
                f"{cost} by {sweep.name}"
            )
    for (verdict, message), names in places.items():
        detail = printable(f" {', '.join(names)}: {message}")
        yield Text.assemble((verdict, STYLES[verdict]), detail)
    claim = ": cost within nnz + (n + d)·poly" + " (interrupted)" * report.interrupted
    run = f"{claim}, in {report.seconds:g} s, seed {report.seed}"
    yield Text.assemble((report.verdict, STYLES[report.verdict]), run)
