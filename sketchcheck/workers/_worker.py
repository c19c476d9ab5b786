"""A process that runs tasks, and that may hang or die without harming its parent."""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, Self, TypeVar

import cloudpickle

from sketchcheck._checks import InputError
from sketchcheck.workers._channel import Channel, Heartbeat, Pulse, send

Result = TypeVar("Result")

_POLL_SECONDS = 0.1
_LEAST_PATIENCE = 3.0
THREAD_VARIABLES = (
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


class WorkerLost(Exception):
    """The task hung, killed its process or raised. The message says which, as a predicate."""

    def __init__(self, what: str, pulse: Pulse) -> None:
        super().__init__(what)
        self.pulse = pulse


class Patience:
    """How long a watched call may take. Once one has hung, ten times the slowest call that did
    not is enough, or a subject that always hangs would cost a full timeout for every claim."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self.slowest = 0.0
        self.has_hung = False

    @property
    def seconds(self) -> float:
        shortened = max(_LEAST_PATIENCE, 10 * self.slowest)
        return min(self._seconds, shortened) if self.has_hung else self._seconds


class Worker:
    """Starts at once. After ``WorkerLost`` it is closed, and a new one is needed."""

    def __init__(self, threads: int = 1) -> None:
        self._folder = tempfile.TemporaryDirectory(
            prefix="sketchcheck-", ignore_cleanup_errors=True
        )
        folder = Path(self._folder.name)
        self._log = folder / "log"
        self._heartbeat = Heartbeat(str(folder / "heartbeat"))
        environment = os.environ | dict.fromkeys(THREAD_VARIABLES, str(threads))
        environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
        environment["HYPOTHESIS_STORAGE_DIRECTORY"] = str(folder)
        environment["SKETCHCHECK_SCRATCH"] = environment["JOBLIB_TEMP_FOLDER"] = str(folder)
        with self._log.open("ab") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-Pm", f"{__name__}_main", folder / "heartbeat"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=environment,
                # Ctrl-C then reaches the parent alone, and the subject's children die with it.
                start_new_session=True,
            )
        self._replies: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        threading.Thread(target=self._read_replies, daemon=True).start()
        self.closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def run(
        self,
        task: Callable[[Channel], Result],
        patience: Patience,
        on_message: Callable[[Any], None] = lambda _: None,
    ) -> Result:
        """Return ``task(channel)``, run in the process. Its ``InputError`` is raised here."""
        assert self._process.stdin is not None
        os.truncate(self._log, 0)
        with suppress(OSError):  # If the process is dead, the next reply says so.
            send(self._process.stdin, cloudpickle.dumps(task))
        while True:
            kind, content = self._next_reply(patience)
            if kind == "message":
                on_message(content)
            elif kind == "result":
                result: Result = content
                return result
            elif kind == "refusal":
                raise InputError(content)
            else:
                lost = WorkerLost(content or self._cause_of_death(), self._heartbeat.read())
                self.close()
                raise lost

    def kill(self) -> None:
        """May be called from any thread; ``run`` then raises ``WorkerLost``."""
        if not self.closed:
            with suppress(OSError, AttributeError):  # Windows has no process groups.
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()

    def close(self) -> None:
        assert self._process.stdin is not None
        self._ask_to_end()
        self.kill()
        self.closed = True
        self._process.wait()
        with suppress(OSError):
            self._process.stdin.close()
        self._heartbeat.close()
        self._folder.cleanup()

    def _ask_to_end(self) -> None:
        """The resource tracker of a subject's processes outlives this, and frees what they held."""
        deadline = time.monotonic() + 1
        with suppress(OSError, AttributeError):
            while not self.closed and time.monotonic() < deadline:
                os.killpg(self._process.pid, signal.SIGTERM)
                time.sleep(0.005)
                self._process.poll()

    def _read_replies(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as pipe, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._replies.put(pickle.load(pipe))
        self._replies.put(("death", ""))

    def _next_reply(self, patience: Patience) -> tuple[str, Any]:
        beats, waited, clock = -1, 0.0, time.monotonic()
        while True:
            with suppress(Empty):
                reply = self._replies.get(timeout=_POLL_SECONDS)
                patience.slowest = max(patience.slowest, waited)
                return reply
            if self._process.poll() is not None:
                # A child of the subject may hold the pipe open.
                self.kill()
            pulse, now = self._heartbeat.read(), time.monotonic()
            if pulse.beats == beats and beats % 2:
                # A longer gap means that we were suspended too, which is no hang.
                waited += min(now - clock, 1)
            else:
                patience.slowest = max(patience.slowest, waited)
                waited = 0
            beats, clock = pulse.beats, now
            if waited > patience.seconds + pulse.grace:
                patience.has_hung = True
                return "hang", f"hung: no answer after {waited:.0f} s"

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        self.kill()
        status = self._process.wait()
        names = {-number: number.name for number in signal.Signals}
        with self._log.open("rb") as log:
            log.seek(max(0, self._log.stat().st_size - 300))
            last_line = log.read().decode(errors="replace").strip().rpartition("\n")[2]
        how = names.get(status, f"exit status {status}")
        return f"crashed its process with {how}" + f", after printing: {last_line}" * bool(
            last_line
        )
