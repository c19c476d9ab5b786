"""`sketchcheck bench`. Measuring, which would build an environment, is played by a stand-in."""

import json
import os
import re
import subprocess
import time

import pytest
from typer.testing import CliRunner

from sketchcheck.cli import _app, _asv

pytest.importorskip("asv")

FAILED, SKIPPED = None, float("nan")
BENCHMARK = {"name": "track", "params": [["10", "100"]], "param_names": ["nnz"], "version": "v"}


def git(*arguments):
    identity = "-c", "user.name=Test", "-c", "user.email=test@example.invalid"
    return subprocess.check_output(["git", *identity, *arguments], text=True).strip()


@pytest.fixture
def bench(tmp_path, monkeypatch):
    """The exit status, asv's commands and the output, when the last commits measure ``values``."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / ".asv-machine.json").write_text('{"version": 1}')
    settings = {"version": 1, "project": "theirs", "repo": ".", "branches": ["HEAD"]}
    (tmp_path / "asv.conf.jsonc").write_text("// A comment\n" + json.dumps(settings))
    git("init", "-q")
    for number in range(8):
        git("commit", "--no-gpg-sign", "--allow-empty", "-m", f"change <{number}>")
    commits, real = git("rev-list", "--reverse", "HEAD").split(), _asv._asv

    def store(folder, values):
        (folder / "here").mkdir(parents=True, exist_ok=True)
        files = {
            "benchmarks.json": {"track": BENCHMARK | {"unit": "unit"}, "version": 2},
            "here/machine.json": {"machine": "here", "version": 1},
        }
        for commit, result in zip(commits[-len(values) :], values, strict=True):
            files[f"here/{commit[:8]}-env.json"] = {
                "commit_hash": commit,
                "env_name": "env",
                "date": 0,
                "python": "3",
                "params": {"machine": "here"},
                "requirements": {},
                "env_vars": {},
                "result_columns": ["result", "params", "version", "started_at"],
                "results": {"track": [result, BENCHMARK["params"], "v", time.time() * 1000 + 1]},
                "durations": {},
                "version": 2,
            }
        for name, content in files.items():
            (folder / name).write_text(json.dumps(content))

    def run(values, *arguments):
        commands = []

        def asv(command, *options, **keywords):
            commands.append(command)
            if command in ("compare", "publish"):
                return real(command, *options, **keywords)
            assert "GIT_DIR" not in os.environ
            store(_asv._Project(tmp_path / options[1]).results, values)
            has_failed = any(value is FAILED or FAILED in value for value in values)
            return subprocess.CompletedProcess(options, 2 if has_failed else 0)

        monkeypatch.setattr(_asv, "_asv", asv)
        done = CliRunner().invoke(_app.app, ["bench", *arguments], catch_exceptions=False)
        assert not list(tmp_path.glob(".sketchcheck*"))
        return done.exit_code, commands, done.stdout

    return run


@pytest.mark.parametrize(
    ("old", "new", "status"),
    [
        ([FAILED, 1], [1, 1.4], 0),
        (FAILED, [1, SKIPPED], 0),
        ([FAILED, 1], [1, 1.6], 1),
        ([1, 1], [FAILED, 1], 1),
        (FAILED, FAILED, 1),
    ],
)
def test_a_comparison_fails_for_the_new_commit_alone(bench, old, new, status):
    assert bench([old, new], "compare", "HEAD~1")[0] == status


@pytest.mark.parametrize(("new", "status"), [([1, 1], 0), ([1, FAILED], 1)])
def test_the_history_is_published_whatever_fails(bench, new, status):
    assert bench([FAILED, new], "history", "HEAD")[:2] == (status, ["run", "publish"])


@pytest.mark.parametrize("command", ["compare", "history"])
def test_bad_usage_is_no_pass(bench, command):
    assert bench([FAILED, [1, 1]], command, "HEAD", "--no-such-option")[0] == 2


@pytest.mark.parametrize(
    ("rise", "arguments", "status"),
    [(1.6, ["ALL"], 1), (1.6, ["--bench", "track", "HEAD~2..HEAD"], 0), (1.2, ["HEAD~7..HEAD"], 0)],
)
def test_the_history_names_each_step_and_fails_on_a_large_one_in_its_range(
    bench, tmp_path, rise, arguments, status
):
    found, _, printed = bench([[1, 2]] * 4 + [[1, 2 * rise]] * 4, "history", *arguments)
    assert found == status
    assert (
        f"track(100), 2 to {2 * rise:g}, {rise} times: {git('rev-parse', 'HEAD~3')[:10]}" in printed
    )
    page = (tmp_path / "html/history.html").read_text(encoding="utf-8")
    assert page.count("<svg") == 2
    assert "change &lt;4&gt;" in page
    assert not re.search(r"<script|<link|src=|href=\"(?!#|data:)", page)


def test_a_step_is_found_on_a_branch_that_the_configuration_does_not_name(bench):
    git("branch", "topic")
    git("checkout", "-q", "HEAD~7")
    status, _, printed = bench([[1, 2]] * 4 + [[1, 4]] * 4, "history", "HEAD..topic")
    assert status == 1
    assert f"2 to 4, 2 times: {git('rev-parse', 'topic~3')[:10]}" in printed


@pytest.mark.parametrize("before", [1, 2, 7])
def test_a_step_at_the_newest_commit_is_found(bench, before):
    status, _, printed = bench([[1, 2]] * before + [[1, 4]], "history", "HEAD~7..HEAD")
    assert status == 1
    assert f"2 to 4, 2 times: {git('rev-parse', 'HEAD')[:10]}" in printed


def test_asv_does_not_inherit_a_hooks_repository(bench, tmp_path, monkeypatch):
    monkeypatch.setenv("GIT_DIR", str(tmp_path / ".git"))
    assert bench([[1, 1], [1, 1]], "compare", "HEAD~1")[:2] == (0, ["continuous"])
