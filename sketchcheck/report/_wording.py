"""An outcome in words and figures, the same in every kind of report."""

import math
from decimal import ROUND_CEILING, Context

import numpy as np

from sketchcheck._output import printable
from sketchcheck.evidence._tally import Measurement
from sketchcheck.judge._outcome import Coverage, Finding, Outcome, Resolution
from sketchcheck.report import _contrast

COLUMNS = ("claim", "verdict", "worst case", "bound", "would see", "trials", "cases")

_MOST_SHAPES = 3


def figure(value: float) -> str:
    return f"{value:.4g}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def claim_names(claims: list[str]) -> str:
    """Such as "rsvd/laws, recovery": a prefix is not repeated."""
    names, previous = [], None
    for claim in claims:
        prefix, slash, rest = claim.partition("/")
        names.append(rest if slash and prefix == previous else claim)
        previous = prefix
    return ", ".join(names)


def row(outcome: Outcome) -> list[str]:
    """The cells under ``COLUMNS``."""
    worst = _contrast.shown(outcome)
    measured = worst and worst.measurement
    return [
        printable(outcome.claim),
        outcome.verdict,
        estimate(measured) if measured else "",
        bound(measured) if measured else "",
        smallest_fault(outcome.resolution),
        f"{outcome.trials:,}",
        f"{outcome.cases:,}",
    ]


def estimate(measured: Measurement) -> str:
    """Such as "mean 1.002 (0.994 to 1.01)"."""
    if measured.old_quantiles:
        return f"ratio {_contrast.ratio(measured)}"
    name = {"failure rate": "rate", "always": "largest"}.get(measured.kind, "mean")
    span = _span(measured)
    return f"{name} {figure(measured.measured)}" + f" ({span})" * bool(span)


def bound(measured: Measurement) -> str:
    return f"{'target' if measured.kind == 'mean equals' else 'limit'} {figure(measured.bound)}"


def figures(finding: Finding) -> str:
    """Such as "mean 1.002 (0.994 to 1.01), target 1, in 64 trials"."""
    if (measured := finding.measurement) is None:
        return printable(finding.remark or finding.status)
    status = "" if finding.status in ("", "passed") else f"{finding.status}, "
    return f"{status}{estimate(measured)}, {bound(measured)}, {counted(measured.trials, 'trial')}"


def requirement(measured: Measurement) -> str:
    return f"{'must' if measured.kind == 'mean equals' else 'may'} be {figure(measured.bound)}"


def smallest_fault(resolution: Resolution | None) -> str:
    if resolution is None:
        return ""
    if resolution.kind == "failure rate":
        return f"rate {_rounded_up(resolution.fault):g}"
    if resolution.fault >= 9:
        return f"mean ×{_rounded_up(resolution.fault + 1):g}"
    sign = "±" if resolution.kind == "mean equals" else "+"
    return f"mean {sign}{_rounded_up(100 * resolution.fault):g}%"


def coverage(covered: Coverage) -> str:
    def span(ends: list[int], noun: str) -> str:
        return f"{ends[0]:,} to " * (ends[0] != ends[1]) + counted(ends[1], noun)

    sizes = f"{span(covered.rows, 'row')} and {span(covered.columns, 'column')}"
    if shapes := sorted(covered.largest, reverse=True):
        if len(shapes) > _MOST_SHAPES:  # The tallest, the one with most entries, and the widest.
            shapes = [shapes[0], max(shapes[1:-1], key=math.prod), shapes[-1]]
        sizes = "up to " + " and ".join(f"{rows:,} × {columns:,}" for rows, columns in shapes)
    layouts = ", ".join("C order" if layout == "c" else layout for layout in covered.layouts)
    return printable(f"{sizes}; {', '.join(covered.dtypes)}; {layouts}")


def reading(measured: Measurement) -> str:
    """A sentence that sets the measured figure beside its bound."""
    value, trials, span = (
        figure(measured.measured),
        counted(measured.trials, "trial"),
        _span(measured),
    )
    if measured.kind == "failure rate":
        text = (
            f"{measured.quantity} exceeded {figure(measured.plotted_bound)} in "
            f"{round(measured.measured * measured.trials):,} of {trials}"
        )
        if measured.quantiles:
            text += f" (median {figure(float(np.median(measured.quantiles)))})"
        text += f", so the rate is {span}" * bool(span) + f"; the rate {requirement(measured)}"
        if measured.rate_upper_bound is not None and measured.measured <= measured.bound:
            text += f", and is below {measured.rate_upper_bound:.2g} with 95% confidence"
    elif measured.old_quantiles:
        text = f"the mean of {measured.quantity} changed by a factor {_contrast.ratio(measured)}"
        text += f" over {trials}; at no quantile may the factor exceed {figure(measured.bound)}"
    elif measured.kind == "always":
        text = f"{measured.quantity} reached {value} in {trials}; it {requirement(measured)}"
    else:
        text = f"{measured.quantity} averaged {value} over {trials}"
        text += f" ({span})" * bool(span) + f"; its mean {requirement(measured)}"
        if measured.variance_bound is not None:
            text += f", with a variance of at most {figure(measured.variance_bound)}"
    return printable(text)


def _culprit(measured: Measurement) -> str:
    """A test of a mean assumes a variance, so its refutation may be due to either."""
    if measured.points_to == "variance" and measured.variance and measured.variance_bound:
        factor = _rounded_up(measured.variance / measured.variance_bound)
        return (
            f". The samples point to the variance, which is {figure(measured.variance)}, or "
            f"{factor:g} times that: if this is meant, raise --variance-factor"
        )
    return (
        f". The samples point to the {printable(measured.points_to)}" if measured.points_to else ""
    )


def _span(measured: Measurement) -> str:
    """The confidence sequence, with the digits that tell its ends apart, and from the bound."""
    if measured.low is None:
        return ""
    ends = [end for end in (measured.low, measured.high) if end is not None]
    marks = {*ends, measured.bound}
    digits = next((n for n in range(3, 9) if len({f"{x:.{n}g}" for x in marks}) == len(marks)), 9)
    shown = " to ".join(f"{end:.{digits}g}" for end in ends)
    return shown if len(ends) == 2 else f"at least {shown}"


def _rounded_up(value: float) -> float:
    """To two digits, and never to a finer fault than was seen."""
    return float(Context(2, ROUND_CEILING).create_decimal(f"{value:.6g}"))


def finding_text(finding: Finding) -> str:
    result = reading(finding.measurement) if finding.measurement else printable(finding.remark)
    return f"{printable(finding.case)} → {result}"


def reason(outcome: Outcome) -> str:
    """Why the verdict is what it is."""
    measured = outcome.worst and outcome.worst.measurement
    if outcome.message or not measured:
        return printable(outcome.message)
    if outcome.verdict != "refuted" or measured.log10_evidence is None:
        return reading(measured)
    return f"{reading(measured)} (evidence 10^{measured.log10_evidence:.1f}){_culprit(measured)}"


def grounds(outcome: Outcome) -> list[str]:
    """What a claim that holds rests on."""
    lines = [text for text in [reason(outcome)] if text]
    if resolution := outcome.resolution:
        lines.append(f"would see: {smallest_fault(resolution)}, on {printable(resolution.case)}")
    if outcome.covered:
        lines.append(f"covered: {coverage(outcome.covered)}")
    return lines + [f"warning: {printable(warning)}" for warning in outcome.warnings]


def set_aside(outcome: Outcome) -> list[str]:
    """The cases that counted for nothing, by cause."""
    return [
        *(printable(f"{count} vacuous: {why}") for why, count in outcome.vacuous.items()),
        *(printable(f"{count} declined: {kind}") for kind, count in outcome.declined.items()),
    ]
