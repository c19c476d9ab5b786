"""Children leave nothing behind: no process, no folder and no long log."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest

from sketchcheck.workers._child import Child, Patience, ProcessLost

HANGS = """
import os, subprocess, sys

def f(A, m, seed):
    helper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    with open(MARKER + ".draft", "w") as marker:
        marker.write(f"{os.getpid()} {helper.pid}")
    os.rename(MARKER + ".draft", MARKER)
    sum(range(10**15))  # It holds the GIL, so no thread of that process can end it.
"""


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.skipif(os.name != "posix", reason="signals")
@pytest.mark.parametrize(
    ("way_in", "name"),
    [("python", "SIGINT"), ("python", "SIGTERM"), ("command", "SIGHUP"), ("command", "SIGKILL")],
)
def test_nothing_outlives_a_comparison_however_it_ends(tmp_path, way_in, name):
    marker, scratch = tmp_path / "hanging", tmp_path / "scratch"
    scratch.mkdir()
    (tmp_path / "mine.py").write_text(f"MARKER = {str(marker)!r}\n{HANGS}")
    arguments = {
        "python": [
            "-c",
            "import sketchcheck as sc; sc.compare('mine.py:f', 'mine.py:f', 'sketch')",
        ],
        "command": [
            "-m",
            "sketchcheck",
            "compare",
            "mine.py:f",
            "mine.py:f",
            "--contract",
            "sketch",
        ],
    }[way_in]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    environment = os.environ | {"TMPDIR": str(scratch)}
    pids = []

    def heed():  # A run under nohup, or in the background, inherits that these are ignored.
        for ignored in signal.SIGHUP, signal.SIGINT:
            signal.signal(ignored, signal.SIG_DFL)

    with subprocess.Popen(
        [sys.executable, *arguments], cwd=tmp_path, env=environment, preexec_fn=heed, **quiet
    ) as run:
        try:
            wait_for(lambda: marker.exists() or run.poll() is not None)
            pids += map(int, marker.read_text().split())
            run.send_signal(getattr(signal, name))
            wait_for(lambda: run.poll() is not None and not any(map(is_running, pids)))
            wait_for(lambda: not list(scratch.glob("sketchcheck-*")))
        finally:
            run.kill()
            for pid in filter(is_running, pids):
                with suppress(OSError):
                    os.kill(pid, signal.SIGKILL)


def test_only_the_end_of_what_a_child_prints_is_kept():
    chatty = """if True:
        import os, sys
        sys.stderr.write("x" * 10**7)
        sys.stderr.flush()
        sys.exit(f"\\n{len(os.listdir(os.environ['SKETCHCHECK_SCRATCH']))} files")
    """
    with Child([sys.executable, "-c", chatty], {}) as child:
        with pytest.raises(ProcessLost, match=r"exit status 1, after printing: 0 files$"):
            child.receive(Patience(60), lambda: None)
        assert not child.folder.exists()
