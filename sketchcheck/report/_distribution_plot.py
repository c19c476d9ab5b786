"""The measured distribution of one case, against its bound."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from sketchcheck.evidence._tally import Measurement
from sketchcheck.report._figures import new_figure, own_style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_INK, _BOUND, _OLD = "#2563a8", "#c0392b", "#e0a040"
# Beyond this, working out the ticks overflows.
_LARGEST = 1e150


@own_style()
def distribution_plot(measured: Measurement, sides: Sequence[str] = ("OLD", "NEW")) -> Figure:
    """``sides`` names the two distributions, if the measurement compares two."""
    # Fixed margins, for a layout engine would triple the time that a page of 200 plots takes.
    figure = new_figure(5.6, 2.1, arranged=False)
    axes = figure.add_axes((0.11, 0.2, 0.85, 0.64))
    if measured.old_quantiles:
        low, high = _draw_both(axes, measured, sides)
    else:
        low, high = _draw_with_bound(axes, measured)
    if low > 0 and high > 100 * low:
        axes.set_xscale("log")
        axes.minorticks_off()
    axes.set(ylim=(-0.03, 1.05), yticks=[0, 0.5, 1])
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)
    for label in figure.legend(loc="upper center", ncols=3, frameon=False, fontsize=8).get_texts():
        label.set_parse_math(False)
    return figure


def _draw_with_bound(axes: Axes, measured: Measurement) -> tuple[float, float]:
    samples = np.clip(measured.quantiles, -_LARGEST, _LARGEST)
    bound = float(np.clip(measured.plotted_bound, -_LARGEST, _LARGEST))
    axes.ecdf(samples, color=_INK, linewidth=1.8, label="share of trials at or below")
    axes.axvline(bound, color=_BOUND, linewidth=1.5, label=_bound_label(measured))
    if measured.kind == "failure rate":
        axes.plot(bound, 1 - measured.bound, "<", color=_BOUND, label="must reach 1 − δ")
    elif measured.kind != "always":
        mean = np.clip(measured.measured, -_LARGEST, _LARGEST)
        axes.axvline(mean, color=_INK, linestyle="--", linewidth=1.2, label="mean")
    return min(samples.min(), bound), max(samples.max(), bound)


def _draw_both(axes: Axes, measured: Measurement, sides: Sequence[str]) -> tuple[float, float]:
    """A curve ends below 1 by the share of runs that failed."""
    both = np.array([measured.old_quantiles, measured.quantiles])
    shares = np.linspace(0, 1, both.shape[1] + 1)
    for losses, label, color, width in zip(both, sides, [_OLD, _INK], [3.2, 1.6], strict=True):
        drawn = losses[losses < _LARGEST]
        steps = np.concatenate([drawn[:1], drawn])
        axes.step(steps, shares[: len(steps)], where="post", color=color, lw=width, label=label)
    axes.set_ylabel("share at or below", fontsize=8)
    return both.min(), both.max(where=both < _LARGEST, initial=0)


def _bound_label(measured: Measurement) -> str:
    return {"mean equals": "required mean", "mean at most": "bound on the mean"}.get(
        measured.kind, "bound"
    )
