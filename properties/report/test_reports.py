import json
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import strategies as st

import sketchcheck as sc
from sketchcheck.claims import Case, FailsAtMost, claim

AWKWARD = '<script>"&]]></b> [bold red]$\\frac$ :smile: {{ 7 * 7 }}\x1b[2J\x00'
SHOWN = AWKWARD.replace("\x1b", r"\x1b").replace("\x00", r"\x00")


@pytest.fixture(scope="module")
def report():
    @claim(AWKWARD, contract="own", cases=st.just(Case(AWKWARD, A=np.eye(2), word=AWKWARD)))
    def never(case, subject):
        return FailsAtMost(subject, 0.5, 0.1, of=AWKWARD)

    found = sc.audit(lambda seed: 1 + seed % 3, claims=never, seed=5)
    outcomes = [replace(found.outcomes[0], subject=AWKWARD, statement=AWKWARD)]
    return replace(found, outcomes=outcomes, command=AWKWARD, notices=[AWKWARD])


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_page_is_self_contained_and_keeps_text_as_text(report, tmp_path):
    report.save(tmp_path / "r.html")
    page = Page((tmp_path / "r.html").read_text(encoding="utf-8"))
    assert SHOWN in page.text
    assert "seed 5" in page.text
    assert "img" in page.tags
    assert "script" not in page.tags
    assert all(address.startswith(("data:", "#")) for address in page.addresses)


def test_junit_is_well_formed_and_keeps_text_as_text(report, tmp_path):
    report.save(tmp_path / "r.xml")
    case = ElementTree.parse(tmp_path / "r.xml").find("testsuite/testcase")
    assert case.get("name") == SHOWN
    assert SHOWN in case.find("failure").text


def test_the_terminal_gets_no_control_characters_or_markup(report):
    assert f"claim: {SHOWN}" in str(report)
    assert "\x1b" not in str(report)


def test_json_keeps_everything(report, tmp_path):
    report.save(tmp_path / "first.json")
    sc.Report.load(tmp_path / "first.json").save(tmp_path / "second.json")
    assert (tmp_path / "first.json").read_text() == (tmp_path / "second.json").read_text()
    assert json.loads((tmp_path / "first.json").read_text())["outcomes"][0]["claim"] == AWKWARD


def test_a_report_is_true_only_if_every_claim_holds(report):
    [outcome] = report.outcomes
    for verdict in ("holds", "refuted", "error", "inconclusive"):
        outcomes = [replace(outcome, verdict="holds"), replace(outcome, verdict=verdict)]
        assert bool(replace(report, outcomes=outcomes)) == (verdict == "holds")
    assert not replace(report, outcomes=[])
