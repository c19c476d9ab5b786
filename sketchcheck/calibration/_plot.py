"""A calibration as a picture: how the error falls with the size, and the sizes side by side."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from sketchcheck._output import printable
from sketchcheck.calibration._report import guarantee
from sketchcheck.calibration._result import Calibration, Point
from sketchcheck.report._figures import new_figure, own_style

# The search crowds its sizes near the answer; closer than this, they would show only noise.
_SPACING = 1.3


@own_style()
def calibration_figure(result: Calibration, name: str) -> Figure:
    n, d = result.problem.shape
    figure = new_figure(9, 3.8)
    figure.suptitle(
        f"{printable(name)}, {n:,} × {d:,}, seed {result.seed}\n{guarantee(result.problem)}",
        fontsize=10,
        parse_math=False,
    )
    errors, sizes = figure.subplots(1, 2)
    _draw_errors(errors, result)
    _draw_sizes(sizes, result)
    return figure


def _draw_errors(axes: Axes, result: Calibration) -> None:
    eps = result.problem.eps
    if not any(finding.curve for finding in result.findings):
        axes.text(0.5, 0.5, "The matrix has rank n:\nno smaller sketch can serve.", ha="center")
        axes.set_axis_off()
        return
    least = eps / 100  # an exact answer has no place on a log scale
    for row, finding in enumerate(result.findings):
        points = _thinned(finding.curve)
        errors = [max(point.median_error, least) for point in points]
        axes.plot([point.size for point in points], errors, ".-", color=f"C{row}", linewidth=1)
        if finding.size and finding.evidence:
            axes.plot(finding.size, max(finding.evidence.error, least), "o", color=f"C{row}")
    axes.axhline(eps, color="black", linestyle="--", linewidth=1, label=f"ε = {eps:g}")
    axes.plot([], [], ".-", color="gray", linewidth=1, label="median")
    quantile = f"{1 - result.problem.delta:g}-quantile at the confirmed size"
    axes.plot([], [], "o", color="gray", label=quantile)
    axes.set(xscale="log", yscale="log", xlabel="rows of the sketch", ylabel="error")
    _plain_ticks(axes.xaxis)
    _plain_ticks(axes.yaxis)
    _legend_above(axes)


def _draw_sizes(axes: Axes, result: Calibration) -> None:
    for row, finding in enumerate(result.findings):
        colour = f"C{row}"
        if finding.size:
            axes.plot([finding.size, finding.proven_size], [row, row], color=colour, linewidth=1)
            axes.plot(finding.size, row, "o", color=colour)
            _label(axes, finding.size, row, f"{finding.size:,}")
        axes.plot(finding.proven_size, row, "o", color=colour, markerfacecolor="white")
    axes.axvline(result.problem.shape[0], color="black", linestyle=":", linewidth=1, label="n")
    axes.plot([], [], "o", color="gray", label="confirmed")
    axes.plot([], [], "o", color="gray", markerfacecolor="white", label="proven")
    names = [finding.family + ("" if finding.size else " (none)") for finding in result.findings]
    axes.set_yticks(range(len(names)), names)
    for row, label in enumerate(axes.get_yticklabels()):  # also the key to the other panel
        label.set_color(f"C{row}")
    axes.set(xscale="log", xlabel="rows of the sketch", ylim=(len(names) - 0.5, -0.7))
    axes.margins(x=0.1)
    _plain_ticks(axes.xaxis)
    _legend_above(axes)


def _plain_ticks(axis: Axis) -> None:
    """Left alone, a short log axis has too few labels, or minor ones that overlap."""
    low, high = axis.get_view_interval()
    if high > 300 * low:
        return
    if high < 5 * low:
        axis.set_major_locator(MaxNLocator(5))
    else:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 50 * low else (1, 3)))
    axis.set_major_formatter("{x:,.7g}")
    axis.set_minor_formatter(NullFormatter())


def _legend_above(axes: Axes) -> None:
    axes.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3,
        fontsize=8,
        frameon=False,
        columnspacing=1,
        handletextpad=0.4,
    )


def _label(axes: Axes, size: int, row: int, text: str) -> None:
    axes.annotate(text, (size, row), (0, 5), textcoords="offset points", ha="center", fontsize=8)


def _thinned(curve: Sequence[Point]) -> list[Point]:
    kept: list[Point] = []
    for point in sorted(curve, key=lambda point: -point.trials):
        if all(not 1 / _SPACING < point.size / other.size < _SPACING for other in kept):
            kept.append(point)
    return sorted(kept, key=lambda point: point.size)
