"""The report as JUnit XML: a suite for each subject, a test case for each claim."""

from collections import Counter
from itertools import groupby
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from sketchcheck._output import printable
from sketchcheck.judge._outcome import Outcome
from sketchcheck.report import _contrast, _wording
from sketchcheck.report._run import Run
from sketchcheck.report.script._snippet import paragraph

_TAGS = {"refuted": "failure", "error": "error", "inconclusive": "skipped"}


def as_junit(report: Run) -> str:
    root = Element("testsuites", _totals(report.outcomes), name="sketchcheck")
    facts = {"seed": report.seed, "profile": report.profile, "command": report.command}
    for subject, group in groupby(report.outcomes, lambda outcome: printable(outcome.subject)):
        outcomes = list(group)
        suite = SubElement(root, "testsuite", _totals(outcomes), name=subject)
        properties = SubElement(suite, "properties")
        for name, value in (facts | report.versions).items():
            SubElement(properties, "property", name=printable(name), value=printable(str(value)))
        for outcome in outcomes:
            name, time = printable(outcome.claim), str(outcome.seconds)
            case = SubElement(suite, "testcase", classname=subject, name=name, time=time)
            contrast = _contrast.summary(outcome)
            if outcome.verdict == "holds":
                SubElement(case, "system-out").text = "\n".join(
                    _wording.grounds(outcome) + contrast
                )
            else:
                problem = SubElement(case, _TAGS[outcome.verdict], message=_wording.reason(outcome))
                problem.text = "\n".join(
                    _wording.explanation(outcome) + contrast + paragraph(outcome)
                )
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"


def _totals(outcomes: list[Outcome]) -> dict[str, str]:
    counts = Counter(outcome.verdict for outcome in outcomes)
    return {
        "tests": str(len(outcomes)),
        "failures": str(counts["refuted"]),
        "errors": str(counts["error"]),
        "skipped": str(counts["inconclusive"]),
        "time": f"{sum(outcome.seconds for outcome in outcomes):.3f}",
    }
