"""The measured distribution of one case, against its bound."""

from typing import TYPE_CHECKING

import numpy as np

from sketchcheck.evidence._tally import Measurement
from sketchcheck.report._figures import new_figure, own_style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_INK, _BOUND = "#2563a8", "#c0392b"
# Beyond this, working out the ticks overflows.
_LARGEST = 1e150


@own_style()
def distribution_plot(measured: Measurement) -> "Figure":
    """It holds no text of the user's: the page has that, where it is escaped."""
    samples = np.clip(measured.quantiles, -_LARGEST, _LARGEST)
    bound = float(np.clip(measured.plotted_bound, -_LARGEST, _LARGEST))
    # Fixed margins, for a layout engine would triple the time that a page of 200 plots takes.
    figure = new_figure(5.6, 2.1, arranged=False)
    axes = figure.add_axes((0.11, 0.2, 0.85, 0.64))
    axes.ecdf(samples, color=_INK, linewidth=1.8, label="share of trials at or below")
    axes.axvline(bound, color=_BOUND, linewidth=1.5, label=_bound_label(measured))
    if measured.kind == "failure rate":
        axes.plot(bound, 1 - measured.bound, "<", color=_BOUND, label="must reach 1 − δ")
    elif measured.kind != "always":
        mean = np.clip(measured.measured, -_LARGEST, _LARGEST)
        axes.axvline(mean, color=_INK, linestyle="--", linewidth=1.2, label="mean")
    low, high = min(samples.min(), bound), max(samples.max(), bound)
    if low > 0 and high > 100 * low:
        axes.set_xscale("log")
        axes.minorticks_off()
    axes.set(ylim=(-0.03, 1.05), yticks=[0, 0.5, 1])
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)
    figure.legend(loc="upper center", ncols=3, frameon=False, fontsize=8)
    return figure


def _bound_label(measured: Measurement) -> str:
    return {"mean equals": "required mean", "mean at most": "bound on the mean"}.get(
        measured.kind, "bound"
    )
