"""What asv has measured and published, read back as series over commits."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple


class Result(NamedTuple):
    commit: str
    benchmark: str
    setting: str  # the machine and the environment
    values: dict[tuple[str, ...], float | None]  # by parameters; None if it failed, NaN if skipped
    version: str | None
    started: float

    @property
    def has_failed(self) -> bool:
        return None in self.values.values()


class Step(NamedTuple):
    """A rise that asv found, and that lasts to the newest commit."""

    series: str
    commit: str
    since: str  # the commit measured before it, if others lie between them
    before: float
    after: float
    unit: str

    @property
    def ratio(self) -> float:
        return self.after / self.before if self.before > 0 else math.inf

    @property
    def change(self) -> str:
        figures = f"{with_unit(self.before, self.unit)} to {with_unit(self.after, self.unit)}"
        return f"{figures}, {self.ratio:.3g} times" if math.isfinite(self.ratio) else figures


@dataclass
class Benchmark:
    name: str
    unit: str
    parameters: list[str]
    # By parameters, then by commit.
    series: dict[tuple[str, ...], dict[str, float]] = field(default_factory=dict)


@dataclass(frozen=True)
class History:
    project: str
    commits: list[str]  # the oldest first
    benchmarks: list[Benchmark]
    steps: list[Step]


def results_in(folder: Path) -> Iterator[Result]:
    for file in sorted(folder.glob("*/*-*.json")):
        stored = json.loads(file.read_bytes())
        setting = f"{file.parent.name}, {stored['env_name']}"
        for name, cells in stored["results"].items():
            row = dict(zip(stored["result_columns"], cells, strict=False))
            combinations = list(product(*(row.get("params") or [])))
            values = dict(
                zip(combinations, row["result"] or [None] * len(combinations), strict=False)
            )
            started = (row.get("started_at") or 0) / 1000
            yield Result(stored["commit_hash"], name, setting, values, row.get("version"), started)


def read_history(results_folder: Path, site: Path) -> History:
    index = json.loads((site / "index.json").read_bytes())
    commits = {int(revision): commit for revision, commit in index["revision_to_hash"].items()}
    described = index["benchmarks"]
    results = [
        result
        for result in results_in(results_folder)
        if result.benchmark in described
        and result.version in (None, described[result.benchmark].get("version"))
    ]
    is_mixed = len({result.setting for result in results}) > 1
    benchmarks: dict[str, Benchmark] = {}
    for result in results:
        about = described[result.benchmark]
        name = f"{result.benchmark} on {result.setting}" if is_mixed else result.benchmark
        new = Benchmark(name, about.get("unit", ""), about.get("param_names", []))
        for parameters, value in result.values.items():
            if isinstance(value, int | float) and math.isfinite(value):
                series = benchmarks.setdefault(name, new).series
                series.setdefault(parameters, {})[result.commit] = value
    measured = {result.commit for result in results}
    in_order = [commit for _, commit in sorted(commits.items()) if commit in measured]
    steps = dict.fromkeys(_steps(site, commits, described))
    by_age = sorted(steps, key=lambda step: (in_order.index(step.commit), step.series))
    return History(index["project"], in_order, [benchmarks[n] for n in sorted(benchmarks)], by_age)


def _steps(site: Path, commits: dict[int, str], described: dict[str, Any]) -> Iterator[Step]:
    for name, *_, jumps in json.loads((site / "regressions.json").read_bytes())["regressions"]:
        unit = described[name.partition("(")[0]].get("unit", "")
        for earlier, revision, before, after in jumps:
            yield Step(name, commits[revision], commits.get(earlier, ""), before, after, unit)


def with_unit(value: float, unit: str) -> str:
    if unit == "seconds":
        return f"{value:.3g} s" if value >= 1 else f"{1e3 * value:.3g} ms"
    return f"{value / 2**20:.3g} MiB" if unit == "bytes" else f"{value:.4g}"
