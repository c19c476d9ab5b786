"""`sketchcheck bench`. Measuring, which would build an environment, is played by a stand-in."""

import json
import subprocess
import time

import pytest
from typer.testing import CliRunner

from sketchcheck.cli import _app, _asv

pytest.importorskip("asv")

FAILED, SKIPPED = None, float("nan")
BENCHMARK = {"name": "track", "params": [["0", "1"]], "param_names": ["i"], "version": "v"}


def git(*arguments):
    identity = "-c", "user.name=Test", "-c", "user.email=test@example.invalid"
    return subprocess.check_output(["git", *identity, *arguments], text=True).strip()


@pytest.fixture
def bench(tmp_path, monkeypatch):
    """The exit status and asv's commands, when two commits measure ``old`` and ``new``."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / ".asv-machine.json").write_text('{"version": 1}')
    settings = {"version": 1, "project": "theirs", "repo": ".", "branches": ["HEAD"]}
    (tmp_path / "asv.conf.json").write_text("// A comment\n" + json.dumps(settings))
    git("init", "-q")
    for message in "old", "new":
        git("commit", "--no-gpg-sign", "--allow-empty", "-m", message)
    commits, real = git("rev-parse", "HEAD~1", "HEAD").split(), _asv._asv

    def store(folder, values):
        (folder / "here").mkdir(parents=True, exist_ok=True)
        files = {
            "benchmarks.json": {"track": BENCHMARK | {"unit": "unit"}, "version": 2},
            "here/machine.json": {"machine": "here", "version": 1},
        }
        for commit, result in zip(commits, values, strict=True):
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

    def run(old, new, *arguments):
        commands = []

        def asv(command, *options, **keywords):
            commands.append(command)
            if command == "compare":
                return real(command, *options, **keywords)
            if command != "publish" and "--no-such-option" not in options:
                results = _asv._settings(tmp_path / options[1]).get("results_dir", "results")
                store(tmp_path / results, [old, new])
            return subprocess.CompletedProcess(options, 0 if command == "publish" else 2)

        monkeypatch.setattr(_asv, "_asv", asv)
        done = CliRunner().invoke(_app.app, ["bench", *arguments], catch_exceptions=False)
        assert not list(tmp_path.glob(".sketchcheck*"))
        return done.exit_code, commands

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
    assert bench(old, new, "compare", "HEAD~1")[0] == status


@pytest.mark.parametrize(("new", "status"), [([1, 1], 0), ([1, FAILED], 1)])
def test_the_history_is_published_whatever_fails(bench, new, status):
    assert bench(FAILED, new, "history", "HEAD") == (status, ["run", "publish"])


@pytest.mark.parametrize("command", ["compare", "history"])
def test_bad_usage_is_no_pass(bench, command):
    assert bench(FAILED, [1, 1], command, "HEAD", "--no-such-option")[0] == 2
