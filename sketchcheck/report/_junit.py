"""The report as JUnit XML: a suite for each subject, a test case for each claim."""

from collections import Counter
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from sketchcheck._output import printable
from sketchcheck.judge._outcome import Outcome
from sketchcheck.report import _contrast, _failures, _scope
from sketchcheck.report._run import Run
from sketchcheck.report.script._snippet import snippet

# JUnit has no expected failure. pytest too writes one as skipped.
_TAGS = {"refuted": "failure", "error": "error"} | dict.fromkeys(
    ["inconclusive", "known", "skipped"], "skipped"
)
_LONGEST_SCRIPT = 20_000


def as_junit(report: Run) -> str:
    root = Element("testsuites", _totals(report.outcomes), name="sketchcheck")
    shared = {"seed": report.seed, "profile": report.profile, "command": report.command}
    for audited, outcomes in report._by_subject():
        name = printable(audited.title)
        suite = SubElement(root, "testsuite", _totals(outcomes), name=name)
        facts = [*(shared | report.versions).items(), *_scope.facts(audited, outcomes)]
        facts += [(m.name, f"{m.verdict}, sha256 {m.sha256}") for m in audited.matrices]
        facts += [("warning", _failures.stale_warning(entry)) for entry in audited.stale]
        properties = SubElement(suite, "properties")
        for key, value in facts:
            SubElement(properties, "property", name=printable(key), value=printable(str(value)))
        for outcome in outcomes:
            claim, time = printable(outcome.claim), str(outcome.seconds)
            case = SubElement(suite, "testcase", classname=name, name=claim, time=time)
            text = "\n".join(_details(outcome, report))
            if tag := _TAGS.get(outcome.verdict):
                SubElement(case, tag, message=_failures.headline(outcome)).text = text
            else:
                SubElement(case, "system-out").text = text
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"


def _details(outcome: Outcome, report: Run) -> list[str]:
    lines = [*_failures.account(outcome, report), *_contrast.summary(outcome)]
    # A CI system often keeps this file and no other.
    if outcome._has_failed and 0 < len(script := snippet(outcome)) <= _LONGEST_SCRIPT:
        lines += ["", "# The fault without sketchcheck:", printable(script)]
    return lines


def _totals(outcomes: list[Outcome]) -> dict[str, str]:
    counts = Counter(_TAGS.get(outcome.verdict) for outcome in outcomes)
    return {
        "tests": str(len(outcomes)),
        "failures": str(counts["failure"]),
        "errors": str(counts["error"]),
        "skipped": str(counts["skipped"]),
        "time": f"{sum(outcome.seconds for outcome in outcomes):.3f}",
    }
