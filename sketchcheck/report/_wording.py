"""An outcome in words and figures, the same in every kind of report."""

from collections import Counter

import numpy as np

from sketchcheck._output import printable
from sketchcheck.claims._case import Case
from sketchcheck.evidence._tally import Measurement
from sketchcheck.judge._outcome import Finding, Outcome
from sketchcheck.strategies._layouts import arrange, is_matrix

COLUMNS = ("claim", "verdict", "worst", "bound", "trials", "cases", "vacuous", "declined")

_RELATIONS = {"mean at most": "≤", "mean equals": "=", "failure rate": "≤", "always": "≤"}
_MOST_SHOWN = 120
_MOST_LISTED = 6


def figure(value: float) -> str:
    return f"{value:.4g}"


def row(outcome: Outcome) -> list[str]:
    """The cells under ``COLUMNS``."""
    worst = bound = ""
    if measured := outcome.worst and outcome.worst.measurement:
        worst = figure(measured.measured)
        bound = f"{_RELATIONS.get(measured.kind, '')} {figure(measured.bound)}"
        if measured.rate_upper_bound is not None and outcome.verdict == "holds":
            worst += f" (<{measured.rate_upper_bound:.2g})"
    counts = outcome.cases, sum(outcome.vacuous.values()), sum(outcome.declined.values())
    cells = (str(count or "") for count in counts)
    return [printable(outcome.claim), outcome.verdict, worst, bound, f"{outcome.trials:,}", *cells]


def reading(measured: Measurement) -> str:
    """A sentence that sets the measured figure beside its bound."""
    value, bound = figure(measured.measured), figure(measured.bound)
    trials = f"{measured.trials:,} trial{'s' * (measured.trials != 1)}"
    if measured.kind == "failure rate":
        text = (
            f"{measured.quantity} exceeded {figure(measured.plotted_bound)} in "
            f"{round(measured.measured * measured.trials):,} of {trials}"
        )
        if measured.quantiles:
            text += f" (median {figure(float(np.median(measured.quantiles)))})"
        text += f"; the rate may be {bound}"
        if measured.rate_upper_bound is not None and measured.measured <= measured.bound:
            text += f", and is below {measured.rate_upper_bound:.2g} with 95% confidence"
    elif measured.kind == "always":
        text = f"{measured.quantity} reached {value} in {trials}; it may be {bound}"
    else:
        verb = "must" if measured.kind == "mean equals" else "may"
        text = f"{measured.quantity} averaged {value} over {trials}; its mean {verb} be {bound}"
    return printable(text)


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
    return f"{reading(measured)} (evidence 10^{measured.log10_evidence:.1f})"


def set_aside(outcome: Outcome) -> list[str]:
    """The cases that counted for nothing, by cause."""
    return [
        *(printable(f"{count} vacuous: {why}") for why, count in outcome.vacuous.items()),
        *(printable(f"{count} declined: {kind}") for kind, count in outcome.declined.items()),
    ]


def refuted_cases(outcome: Outcome) -> list[str]:
    """The refuted cases as they were before shrinking, a different kind of case first."""
    shown = outcome.worst.case if outcome.worst else None
    seen: Counter[str] = Counter()

    def repeats(finding: Finding) -> int:
        seen[kind := finding.case.rpartition(": ")[0]] += 1
        return seen[kind]

    others = [finding for finding in outcome.refutations if finding.case != shown]
    return [finding_text(finding) for finding in sorted(others, key=repeats)]


def small_arrays(case: Case) -> list[str]:
    """The arrays that are small enough to read."""
    return [
        f"{printable(name)} = "
        + np.array2string(arrange(A, "c"), precision=4, prefix=f"{name} = ", max_line_width=100)
        for name, A in case._fields.items()
        if is_matrix(A) and np.prod(A.shape) <= _MOST_SHOWN and max(A.shape, default=0) <= 16
    ]


def explanation(outcome: Outcome) -> list[str]:
    """All that a maintainer needs to know about a claim that did not hold."""
    lines = [f"claim: {printable(outcome.statement)}", f"found: {reason(outcome)}"]
    if stored := outcome.counterexample:
        lines += [f"input: {printable(str(stored.case))}", *small_arrays(stored.case)]
        if stored.last_seed is not None:
            lines.append(f"last seed: {stored.last_seed}")
    others = refuted_cases(outcome)
    lines += [f"also: {text}" for text in others[:_MOST_LISTED]]
    if len(others) > _MOST_LISTED:
        lines.append(f"also: {len(others) - _MOST_LISTED} more, in the JSON and HTML reports")
    return lines
