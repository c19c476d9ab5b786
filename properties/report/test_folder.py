"""A fault stays found."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest

import sketchcheck as sc
from sketchcheck._options import Options
from sketchcheck._planning import plan, plan_audit, replaying_stored
from sketchcheck.report._folder import is_about

ADAPTERS = """
import numpy as np

def good(A, m, seed):
    return np.random.default_rng(seed).normal(0, m**-0.5, (m, A.shape[0])) @ A

def doubled(A, m, seed):
    return 2 * good(A, m, seed)

def tripled(A, m, seed):
    return 3 * good(A, m, seed)
"""
audit = partial(sc.audit, contract="sketch", claims="frobenius", profile="quick", out="found")


@pytest.fixture
def report(tmp_path, monkeypatch, forgetting_imports):
    monkeypatch.chdir(tmp_path)
    Path("tests").mkdir()
    Path("tests/adapters.py").write_text(ADAPTERS)
    return audit(f"{tmp_path / 'tests' / 'adapters.py'}:doubled")


def test_only_the_shrunk_counterexample_and_its_script_are_left(report):
    stored, script = map(Path, report.files)
    assert set(Path("found").iterdir()) == {stored, script}
    assert json.loads(stored.read_text())["subject"] == "tests/adapters.py:doubled"
    assert f"python {script.as_posix()}" in str(report)
    assert "def doubled" in script.read_text("utf-8")
    assert "def doubled" not in str(report)


def test_a_later_run_is_handed_what_concerns_it(report):
    def stored(function, **options):
        planner = partial(plan_audit, f"tests/adapters.py:{function}", "sketch")
        batch = replaying_stored(plan(planner, Options(options, out="found")))
        return [found.claim for job in batch.jobs for found in job.settings.stored], batch.notices

    report.save("found/report.json")
    assert stored("doubled") == (["sketch/frobenius"], [])
    assert stored("good") == stored("doubled", knobs={"m": 977}) == ([], [])
    Path("found/cut.json").write_text("{")
    claims, [notice] = stored("doubled")
    assert claims == ["sketch/frobenius"]
    assert "cut.json" in notice


def test_a_folder_is_replayed_and_a_failed_assert_says_why(report):
    audit("tests/adapters.py:tripled")
    assert [outcome.verdict for outcome in sc.replay("found").outcomes] == ["refuted"] * 2
    assert len(sc.replay("found", "tests/adapters.py:tripled").outcomes) == 1
    assert sc.replay("found", "tests/adapters.py:good")
    with pytest.raises(AssertionError, match=r"sketch/frobenius on .*doubled"):
        assert sc.replay(report.files[0])
    with pytest.raises(sc.InputError, match="has no counterexample"):
        sc.replay("tests")


def test_a_counterexample_with_backslashes_replays(report):
    document = json.loads(Path(report.files[0]).read_text())
    document["subject"] = "tests\\adapters.py:doubled"
    assert sc.replay(json.dumps(document)).verdict == "refuted"


def test_a_subject_is_recognised_under_its_other_names(report):
    stored = replace(report.outcomes[0].counterexample, subject="C:\\me\\tests\\adapters.py:f")
    assert all(is_about(stored, name) for name in ("./tests/adapters.py:f", "tests.adapters:f"))
    assert not any(is_about(stored, name) for name in ("lib/adapters.py:f", "adapters.py:g", "f"))
