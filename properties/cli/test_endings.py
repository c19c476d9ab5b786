"""However a run ends, and wherever its output goes, what it found is kept."""

import io
import json
import os
import signal
import subprocess
import sys

import pytest

import sketchcheck as sc
from sketchcheck import _output

AUDIT = "--contract", "sketch", "--claim", "frobenius", "--profile", "quick", "--json", "r.json"

# Once the counterexample is on disk it never returns, so the run is caught while shrinking.
STALLING = """
import glob, time
from users import doubled

def f(A, m, seed):
    while glob.glob("sketchcheck-counterexamples/*.json"):
        time.sleep(1)
    time.sleep(0.01)
    return doubled(A, m, seed)
"""


@pytest.mark.skipif(os.name != "posix", reason="signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGHUP"])
def test_a_refutation_that_was_announced_survives_a_signal(shell, name):
    (shell.folder / "stalling.py").write_text(STALLING)

    def heed():
        signal.signal(signal.SIGHUP, signal.SIG_DFL)

    with shell.start("audit", "stalling.py:f", *AUDIT, preexec_fn=heed) as process:
        assert process.stdout.readline().startswith("refuted")
        assert list(shell.folder.glob("sketchcheck-counterexamples/*.json"))
        process.send_signal(getattr(signal, name))
        process.communicate(timeout=120)
    report = json.loads((shell.folder / "r.json").read_text())
    assert (process.returncode, report["interrupted"], report["verdict"]) == (130, True, "refuted")
    assert all((shell.folder / file).exists() for file in report["files"])


def test_a_run_that_is_killed_leaves_its_refutation_and_not_an_earlier_pass(shell):
    (shell.folder / "stalling.py").write_text(STALLING)
    (shell.folder / "r.json").write_text('{"verdict": "holds"}')
    with shell.start("audit", "stalling.py:f", *AUDIT, "--junit", "r.xml") as process:
        first_line = process.stdout.readline()
        process.kill()
    assert first_line.startswith("refuted")
    report = sc.Report.load(shell.folder / "r.json")
    assert (report.interrupted, report.verdict) == (True, "refuted")
    assert report.files
    assert all((shell.folder / file).exists() for file in report.files)
    assert b"<failure" in (shell.folder / "r.xml").read_bytes()


@pytest.mark.skipif(os.name != "posix", reason="needs a named stream")
def test_a_stream_gets_one_report(shell):
    result = shell.audit("doubled", "--claim", "frobenius", "--junit", "/dev/stderr")
    assert result.stderr.count("<failure") == 1


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")
@pytest.mark.parametrize(("function", "status"), [("doubled", 1), ("good", 2)])
def test_the_reports_are_written_when_standard_output_is_full(shell, function, status):
    command = [sys.executable, "-m", "sketchcheck", "audit", f"users.py:{function}", *AUDIT]
    with open("/dev/full", "w") as full:
        done = subprocess.run(command, cwd=shell.folder, stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == status
    assert b"cannot write to standard output" in done.stderr
    assert shell.outcomes()["sketch/frobenius"]["verdict"] in ("holds", "refuted")


def test_help_works_in_a_windows_pipe(shell):
    result = shell("audit", "--help", env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert result.returncode == 0
    assert "this epsilon in every case" in result.stdout


def test_a_report_can_be_printed_in_a_windows_pipe(monkeypatch):
    report = sc.audit(lambda A, m, seed: A[[0] * m], "sketch", claims="frobenius", profile="quick")
    monkeypatch.setattr(sys, "stdout", pipe := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    print(report, repr(report), flush=True)
    assert b"||S" in pipe.buffer.getvalue()


@pytest.mark.parametrize(
    ("platform", "command"),
    [
        ("linux", r"""a/b.json 'n > 2' 'x"y' 'C:\a b\' ''"""),
        ("win32", r'''a/b.json "n > 2" "x""y" "C:\a b\\" ""'''),
    ],
)
def test_a_command_is_quoted_for_the_users_shell(monkeypatch, platform, command):
    monkeypatch.setattr(_output.sys, "platform", platform)
    assert _output.shell_join(["a/b.json", "n > 2", 'x"y', "C:\\a b\\", ""]) == command
