"""Log-log plots of time and memory in each sweep."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sketchcheck._output import printable
from sketchcheck._types import Array
from sketchcheck.report._figures import new_figure, own_style
from sketchcheck.scaling._ladder import Growth, Rung, relative
from sketchcheck.scaling._report import ScalingReport, exponent_text
from sketchcheck.scaling._study import SweepResult

_COLOURS = {"holds": "#1a7f37", "refuted": "#cf222e", "error": "#8250df", "inconclusive": "#9a6700"}


@own_style()
def plot(report: ScalingReport) -> Figure:
    figure = new_figure(11, 6)
    title = printable(f"{report.subject} as {report.contract}: {report.verdict}")
    figure.suptitle(title, parse_math=False)
    for sweep, (upper, lower) in zip(report.sweeps, figure.subplots(2, 3).T, strict=True):
        timed = [rung for rung in sweep.rungs if rung.seconds]
        rounds = min((len(rung.seconds) for rung in timed), default=0)
        seconds = np.array([rung.seconds[:rounds] for rung in timed])
        peaks = np.array([[rung.peak_bytes] for rung in sweep.rungs]) / 2**20
        _panel(upper, sweep, timed, seconds, sweep.time, "time", "s")
        _panel(lower, sweep, sweep.rungs, peaks, sweep.memory, "peak memory", "MiB")
        lower.set_xlabel(textwrap.fill(sweep.about, 45), fontsize=9)
    return figure


def _panel(
    axes: Axes,
    sweep: SweepResult,
    rungs: list[Rung],
    costs: Array,
    growth: Growth,
    name: str,
    unit: str,
) -> None:
    """``costs`` is indexed by rung, round and size."""
    colour = _COLOURS[growth.verdict]
    exponent = f", exponent {exponent_text(growth)}" * bool(growth.fit)
    axes.set_title(growth.verdict + exponent, color=colour, fontsize=10)
    axes.set_ylabel(f"{name} ({unit if sweep.allowed else 'ratio'})")
    if not rungs:
        axes.set(xticks=[], yticks=[])
        return
    x = np.array([rung.sizes[0].nnz if sweep.name == "nnz" else rung.sizes[0].n for rung in rungs])
    y = relative(costs)
    middle = np.median(y, axis=1)
    axes.loglog(x, y, ".", color=colour, alpha=0.25)
    axes.loglog(x, middle, "o-", color=colour, markersize=4, label="measured")
    allowed = (x / x[0]) ** sweep.allowed
    guide = allowed * (middle / allowed).min()
    axes.loglog(x, guide, "--", color="grey", label=f"slope {sweep.allowed}")
    axes.tick_params(which="minor", labelbottom=False, labelleft=False)
    low, high = axes.get_ylim()
    room = max(1, (12 * low / high) ** 0.5)  # At least a decade, or a flat curve looks wild.
    axes.set_ylim(low / room, high * room)
    axes.legend(fontsize=8, frameon=False)
