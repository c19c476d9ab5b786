"""Only a subject's fault exits with the status of a refutation."""

import sys

import pytest

from sketchcheck.cli import _app


@pytest.mark.parametrize("kind", [RuntimeError, EOFError, BrokenPipeError, MemoryError])
def test_a_fault_of_ours_has_a_status_of_its_own(monkeypatch, capsys, kind):
    def fail(*_, **__):
        raise kind("ours")

    monkeypatch.setattr("rich.console.Console.print", fail)
    monkeypatch.setattr(sys, "argv", ["sketchcheck", "claims"])
    with pytest.raises(SystemExit) as caught:
        _app.main()
    assert caught.value.code == 70
    assert f"{kind.__name__}: ours" in capsys.readouterr().err


def test_a_reader_that_leaves_changes_no_status(shell):
    options = "--contract", "sketch", "--claim", "frobenius", "--profile", "quick"
    with shell.start("audit", "users.py:good", *options) as process:
        process.stdout.close()
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 0
