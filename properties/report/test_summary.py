"""What a report says about causes, known faults, and the code and matrices that it judged."""

import hashlib
import subprocess
from dataclasses import replace
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import scipy

import sketchcheck as sc
from sketchcheck._options import Options
from sketchcheck._planning import known_faults, plan, plan_audit
from sketchcheck._project import parse_project
from sketchcheck._provenance import packages_of
from sketchcheck._reporting import report_on
from sketchcheck.judge._known import Excused, Known
from sketchcheck.judge._outcome import Finding, Lines
from sketchcheck.report._run import Package

COMPLEX = Known("why", when="dtype in ('complex64', 'complex128')")


def reported(changes, **options):
    """A report on rsvd's claims, which hold but for ``changes``."""
    batch = plan(partial(plan_audit, "scipy.linalg:svd", "rsvd"), Options(options))
    outcomes = [
        replace(job.without_result("holds", ""), **changes.get(job.claim.name.split("/")[1], {}))
        for job in batch.jobs
    ]
    return report_on([(batch, dict(enumerate(outcomes)))], 0)


def refuted(accepting, trigger):
    return {"verdict": "refuted", "message": "wrong", "accepting": accepting, "trigger": trigger}


def test_claims_with_one_cause_are_shown_together_with_an_entry_that_can_be_pasted():
    changes = {
        "laws": refuted(replace(COMPLEX, claim="rsvd/laws"), "only as complex"),
        "recovery": refuted(replace(COMPLEX, claim="rsvd/recovery"), "complex, at k = 1"),
        "expected-error": refuted(Known('"why"', "rsvd/expected-error"), "any input"),
        "rotated-error": refuted(Known("why", when="dtype == 'complex64'"), "single"),
    }
    text = str(reported(changes))
    assert text.count("trigger:") == 2
    assert "same cause: rsvd/recovery, rotated-error" in text
    assert len(text.splitlines()) <= 24
    entries = "\n".join(line for line in text.splitlines() if line.startswith("  {"))
    project = parse_project(f"[tool.sketchcheck]\nknown = [\n{entries}\n]", Path())
    pasted = known_faults(project.defaults.known)
    assert pasted == (COMPLEX, Known('"why"', "rsvd/expected-error"))


def test_a_known_fault_passes_and_is_never_called_holding(tmp_path):
    changes = {"laws": {"verdict": "known", "known": [Excused(COMPLEX, 3, "a case")]}}
    report = reported(changes, known=[{"reason": "why", "when": COMPLEX.when}])
    assert report
    assert report.verdict == "known"
    assert "known fault: why (3 cases of rsvd/laws)" in str(report)
    assert "warning" not in str(report)
    report.save(tmp_path / "r.xml")
    assert "why" in ElementTree.parse(tmp_path / "r.xml").find(".//skipped").get("message")


@pytest.mark.parametrize(
    ("changes", "options", "stale"),
    [
        ({}, {}, ["narrow", "wide"]),
        ({}, {"claims": "laws"}, ["narrow"]),
        ({"laws": {"verdict": "refuted"}}, {}, []),
    ],
)
def test_an_entry_is_stale_only_if_all_its_claims_were_searched(changes, options, stale):
    known = [{"claim": "laws", "reason": "narrow"}, {"raises": "KeyError", "reason": "wide"}]
    report = reported(changes, known=known, **options)
    assert [entry.reason for entry in report.audited[0].stale] == stale
    assert str(report).count("warning:") == len(stale)


def test_each_matrix_has_its_own_verdict_and_hash(tmp_path):
    A, file = np.arange(12.0).reshape(4, 3), str(tmp_path / "a.npy")
    np.save(file, A)
    supplied = [Finding("", None, "", "passed", file), Finding("", None, "", "refuted", "matrix 2")]
    report = reported({"laws": {"supplied": supplied}}, matrices=[file, np.asfortranarray(A), -A])
    matrices = report.audited[0].matrices
    assert [matrix.verdict for matrix in matrices] == ["holds", "refuted", "inconclusive"]
    assert matrices[0].sha256 == matrices[1].sha256 == hashlib.sha256(A.tobytes()).hexdigest()
    assert matrices[0].file_sha256 == hashlib.sha256(Path(file).read_bytes()).hexdigest()
    assert "refuted on matrix 2" in str(report)
    report.save(tmp_path / "r.json")
    assert sc.Report.load(tmp_path / "r.json").audited == report.audited


def test_a_line_is_missed_only_if_no_claim_ran_it():
    laws, recovery = Lines("/x/core.py", [1, 9], [2, 3, 5, 12]), Lines("/x/core.py", [2], [1, 3])
    report = reported({"laws": {"lines": [laws]}, "recovery": {"lines": [recovery]}})
    assert "the search ran 3 of 6 (50%); not core.py 3-5, 12" in str(report)


def test_it_names_the_code_that_ran_and_no_other():
    report = reported({})
    assert report.audited[0].packages == [Package("scipy", scipy.__version__)]
    assert "scikit-learn" not in report.versions


def test_a_checkout_is_named_by_its_commit(tmp_path):
    def git(*words):
        who = (
            "-c",
            "user.name=t",
            "-c",
            "user.email=t@example.invalid",
            "-c",
            "commit.gpgsign=false",
        )
        return subprocess.check_output(["git", *who, *words], cwd=tmp_path, text=True).strip()

    (tmp_path / "pyproject.toml").write_text('[project]\nname = "theirs"\nversion = "2.1"')
    (code := tmp_path / "code.py").write_text("")
    for words in (["init", "-q"], ["add", "-A"], ["commit", "-qm", "first"]):
        git(*words)
    assert packages_of([code]) == [Package("theirs", "2.1", git("rev-parse", "HEAD"))]
    code.write_text("changed = True")
    assert packages_of([code])[0].is_modified
