"""A comparison in words and figures, the same in every kind of report."""

import math
from collections.abc import Iterator

import numpy as np

from sketchcheck._output import printable
from sketchcheck.evidence._dominance import CONFIDENCE
from sketchcheck.evidence._tally import Measurement
from sketchcheck.judge._outcome import ONLY_NEW_TAKES, Finding, Outcome

COLUMNS = ("input", "NEW/OLD", "trials")
COST_COLUMNS = ("input", "OLD", "NEW", "NEW/OLD", "over", "verdict")
LEGEND = (
    f"NEW/OLD is the ratio of mean losses, with an approximate {100 * CONFIDENCE:g}% interval. The "
    "verdict is about the whole distribution, and rests on neither that nor the times."
)

_LEVELS = {"least": 0, "10%": 0.1, "median": 0.5, "90%": 0.9, "99%": 0.99, "largest": 1}
_MOST_LISTED = 3


def ratio(measured: Measurement) -> str:
    """Such as "1.31 (1.25 to 1.38)"."""
    digits = 4 if 1 <= measured.measured < 10 else 3
    if measured.low is None or measured.high is None:
        return f"{measured.measured:.{digits}g}"
    return "{1:.{0}g} ({2:.{0}g} to {3:.{0}g})".format(
        digits, measured.measured, measured.low, measured.high
    )


def shown(outcome: Outcome) -> Finding | None:
    """The worst input, as it was before shrinking made the change smaller too."""
    if outcome.compared and outcome.compared[0] in outcome.refutations:
        return outcome.compared[0]
    return outcome.worst


def distributions(measured: Measurement) -> list[list[str]]:
    """A heading, a row for OLD and one for NEW."""

    def cells(losses: list[float]) -> Iterator[str]:
        for loss in np.quantile(losses, list(_LEVELS.values()), method="nearest"):
            yield f"{loss:.3g}" if math.isfinite(loss) else "fails"

    old, new = cells(measured.old_quantiles), cells(measured.quantiles)
    return [["", *_LEVELS], ["OLD", *old], ["NEW", *new]]


def rows(outcome: Outcome) -> list[list[str]]:
    """The cells under ``COLUMNS``, the worst input first."""
    return [
        [printable(found.case), ratio(measured), f"{measured.trials:,}"]
        for found in outcome.compared
        if (measured := found.measurement)
    ]


def gains(outcome: Outcome) -> list[str]:
    """Where NEW is better, the most first."""
    better = [
        f"{ratio(measured)} times the loss on {found.case}"
        for found in reversed(outcome.compared)
        if (measured := found.measurement) and (measured.high or 1) < 0.99
    ]
    kinds = [why for why in outcome.vacuous if why.startswith(ONLY_NEW_TAKES)]
    return [printable(text) for text in [*better, *sorted(kinds, key=len)]]


def time_ratio(outcome: Outcome) -> str:
    if outcome.time_ratio is None:
        return ""
    return f"NEW takes {outcome.time_ratio:.3g} times OLD's CPU time, in the median call"


def cost_rows(outcome: Outcome) -> list[list[str]]:
    """The cells under ``COST_COLUMNS``."""

    def amount(value: float, unit: str) -> str:
        return f"{value * 1e3:.3g} ms" if unit == "seconds" else f"{value / 1e6:.3g} MB"

    return [
        [
            printable(cost.input),
            amount(cost.old, cost.unit),
            amount(cost.new, cost.unit),
            f"{cost.ratio:.3f}",
            f"{cost.rounds_over}/{cost.rounds}",
            printable(cost.verdict),
        ]
        for cost in outcome.costs
    ]


def summary(outcome: Outcome, *, in_full: bool = True) -> list[str]:
    """Nothing for an outcome that is no comparison."""
    if outcome.costs and in_full:
        table = [list(COST_COLUMNS), *cost_rows(outcome)]
        width = max(len(row[0]) for row in table)
        layout = f"  {{:<{width}}} {{:>9}} {{:>9}} {{:>7}} {{:>5}} {{}}"
        return [f"{printable(outcome.claim)}:", *(layout.format(*row) for row in table)]
    if outcome.baseline is None or outcome.costs:
        return []
    lines = [] if outcome.old_origin else [f"OLD: {printable(outcome.baseline.title)}"]
    if in_full and (found := shown(outcome)) and (measured := found.measurement):
        table_lines = (
            f"  {name:<3}" + "".join(f"{c:>11}" for c in cells)
            for name, *cells in distributions(measured)
        )
        lines += [
            f"worst input: {printable(found.case)}",
            f"{printable(measured.quantity)}:",
            *table_lines,
            f"NEW/OLD: {ratio(measured)}, over {measured.trials:,} trials",
        ]
        better = gains(outcome) or ["on no input that was tried"]
        lines += [f"better: {text}" for text in better[:_MOST_LISTED]]
        if len(better) > _MOST_LISTED:
            lines.append(f"better: {len(better) - _MOST_LISTED} more, in the JSON and HTML reports")
    return lines + [f"time: {text}" for text in [time_ratio(outcome)] if text]
