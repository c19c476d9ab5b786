"""The history as one page that needs nothing else. asv's site loads its scripts from the web."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple, cast

import jinja2

from sketchcheck._output import printable
from sketchcheck.benchmarking._history import Benchmark, History, with_unit
from sketchcheck.report._figures import new_figure, own_style, svg_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_LABELS = 16
_MOST_IN_LEGEND = 8


class _Section(NamedTuple):
    title: str
    figures: list[str]
    columns: list[str]
    rows: list[list[str]]


def history_page(history: History, subjects: Mapping[str, str]) -> str:
    """``subjects`` are the commits' subject lines."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    with own_style():
        sections = [_section(benchmark, history) for benchmark in history.benchmarks]
    template = environment.get_template("history.html.j2")
    return template.render(history=history, sections=sections, subjects=subjects)


def _section(benchmark: Benchmark, history: History) -> _Section:
    columns = [_label(benchmark, parameters) or benchmark.unit for parameters in benchmark.series]
    rows = [
        [commit]
        + [
            with_unit(s[commit], benchmark.unit) if commit in s else ""
            for s in benchmark.series.values()
        ]
        for commit in reversed(history.commits)
    ]
    return _Section(benchmark.name, list(_figures(benchmark, history)), columns, rows)


def _figures(benchmark: Benchmark, history: History) -> Iterator[str]:
    yield _svg(_by_commit(benchmark, history))
    if benchmark.parameters == ["nnz"] and len(benchmark.series) > 1:
        with suppress(ValueError):  # Another suite's nnz may be no plain number.
            yield _svg(_against_nnz(benchmark, history.commits))


def _by_commit(benchmark: Benchmark, history: History) -> Axes:
    axes, commits = _axes(benchmark), history.commits
    for parameters, values in benchmark.series.items():
        heights = [values.get(commit, float("nan")) for commit in commits]
        label = _literally(_label(benchmark, parameters))
        axes.plot(range(len(commits)), heights, marker="o", markersize=3, label=label)
    for step in history.steps:
        if step.series.partition("(")[0] == benchmark.name.partition(" on ")[0]:
            axes.axvline(commits.index(step.commit), color="#b3261e", linewidth=1, linestyle=":")
    shown = _spread(len(commits))
    axes.set_xticks(shown, [commits[i][:7] for i in shown], rotation=60, ha="right")
    least = min(min(values.values()) for values in benchmark.series.values())
    if len(benchmark.series) > 1 and least > 0:
        axes.set_yscale("log")
    elif least >= 0:
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    if 1 < len(benchmark.series) <= _MOST_IN_LEGEND:
        axes.legend(
            frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=3, fontsize="small"
        )
    return axes


def _against_nnz(benchmark: Benchmark, commits: list[str]) -> Axes:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    axes, last = _axes(benchmark), max(len(commits) - 1, 1)
    colours = ScalarMappable(Normalize(0, last), "viridis_r")
    for position, commit in enumerate(commits):
        points = [(float(p[0]), s[commit]) for p, s in benchmark.series.items() if commit in s]
        if points:
            colour = colours.cmap(position / last)
            axes.loglog(*zip(*sorted(points), strict=True), marker="o", markersize=3, color=colour)
    axes.set_xlabel("nnz")
    shown = _spread(len(commits), _MOST_IN_LEGEND)
    bar = axes.figure.colorbar(colours, ax=axes, label="commit, the newest at the top")
    bar.set_ticks(shown, labels=[commits[i][:7] for i in shown])
    return axes


def _axes(benchmark: Benchmark) -> Axes:
    with own_style():
        axes = new_figure(5.8, 3.6).subplots()
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_ylabel(_literally(benchmark.unit))
    return axes


def _svg(axes: Axes) -> str:
    return "<svg" + svg_of(cast("Figure", axes.figure)).partition("<svg")[2]


def _spread(count: int, most: int = _MOST_LABELS) -> list[int]:
    """Positions to label, among them the last."""
    return sorted(range(count - 1, -1, -max(1, -(-count // most))))


def _label(benchmark: Benchmark, parameters: tuple[str, ...]) -> str:
    return ", ".join(f"{n} = {v}" for n, v in zip(benchmark.parameters, parameters, strict=False))


def _literally(text: str) -> str:
    """matplotlib reads what stands between dollar signs as mathematics."""
    return printable(text).replace("$", r"\$")
