"""The parent's side of any child process, which may hang or die without harming its parent."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from queue import Empty, SimpleQueue
from typing import Any, Self

from sketchcheck._checks import InputError
from sketchcheck.guest._pipes import send
from sketchcheck.workers._lifeline import SCRATCH_VARIABLE, process_family, scratch_folder

THREAD_VARIABLES = (
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)

SCRATCH = "<scratch folder>"  # as the value of a variable, the child's own

_POLL_SECONDS = 0.1
_LEAST_PATIENCE = 3.0
_LOG_BYTES = 300
_PIPE_BYTES = 2**20
_END_OF_REPLIES = object()


class ProcessLost(BaseException):
    """A child hung or died. The message says which, as a predicate.

    It is no ``Exception``, for a subject that raises one is called again to see whether it refused.
    """

    def __init__(self, what: str, *, has_hung: bool = False) -> None:
        super().__init__(what)
        self.has_hung = has_hung


class Patience:
    """How long a call may take. Once one has hung, ten times the slowest call that did not is
    enough, or a subject that always hangs would cost a full timeout for every claim."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self.slowest = 0.0
        self.has_hung = False

    @property
    def seconds(self) -> float:
        shortened = max(_LEAST_PATIENCE, 10 * self.slowest)
        return min(self._seconds, shortened) if self.has_hung else self._seconds


class Child:
    """Starts at once, limited to one thread, with a scratch folder of its own. After
    ``ProcessLost`` it is closed, and a new one is needed.

    ``variables`` are added to its environment, or with None removed from it.
    """

    def __init__(
        self, command: Sequence[str], variables: Mapping[str, str | None], cwd: str | None = None
    ) -> None:
        self._replies: SimpleQueue[Any] = SimpleQueue()
        self._end_of_log = b""
        self._lock = threading.Lock()
        self.closed = False
        with ExitStack() as resources:
            self.folder = resources.enter_context(scratch_folder())
            self._process = self._spawn(command, variables, cwd)
            resources.callback(self._reap)
            _widen_pipes(self._process)
            resources.enter_context(process_family(self._process))
            self._log_reader = threading.Thread(target=self._read_log, daemon=True)
            self._log_reader.start()
            threading.Thread(target=self._read_replies, daemon=True).start()
            self._resources = resources.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def send(self, request: object) -> None:
        assert self._process.stdin is not None
        self._end_of_log = b""
        with suppress(OSError, ValueError):  # If the process is dead, the next reply says so.
            send(self._process.stdin, request)

    def receive(
        self, patience: Patience, call_in_hand: Callable[[], tuple[int, float] | None]
    ) -> Any:
        """The next reply. ``call_in_hand`` gives the number of the call that the child is making,
        and the seconds that it may take beyond the patience; or None while no timeout applies."""
        call, waited, clock = None, 0.0, time.monotonic()
        while True:
            with suppress(Empty):
                reply = self._replies.get(timeout=_POLL_SECONDS)
                patience.slowest = max(patience.slowest, waited)
                if reply is not _END_OF_REPLIES:
                    return reply
                raise self._death()
            if self._process.poll() is not None and self._replies.empty():
                raise self._death()  # A child of the subject may hold the pipe open.
            previous, call, now = call, call_in_hand(), time.monotonic()
            if call and call == previous:
                # A longer gap means that we were suspended too, which is no hang.
                waited += min(now - clock, 1)
            else:
                patience.slowest, waited = max(patience.slowest, waited), 0
            clock = now
            if call and waited > patience.seconds + call[1]:
                patience.has_hung = True
                self.close()
                raise ProcessLost(f"hung: no answer after {waited:.0f} s", has_hung=True)

    def kill(self) -> None:
        """May be called from any thread; ``receive`` then raises ``ProcessLost``."""
        self._process.kill()

    def close(self) -> None:
        with self._lock:
            self.closed = True
            self._resources.close()

    def _spawn(
        self, command: Sequence[str], variables: Mapping[str, str | None], cwd: str | None
    ) -> subprocess.Popen[bytes]:
        scratch = SCRATCH_VARIABLE, "JOBLIB_TEMP_FOLDER", "HYPOTHESIS_STORAGE_DIRECTORY"
        environment: dict[str, str | None] = {
            **os.environ,
            **dict.fromkeys(THREAD_VARIABLES, "1"),
            **dict.fromkeys(scratch, str(self.folder)),
            **variables,
        }
        environment |= {name: str(self.folder) for name in variables if variables[name] == SCRATCH}
        try:
            return subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                cwd=cwd,
                env={name: value for name, value in environment.items() if value is not None},
                # In a group of its own, so that Ctrl-C reaches the parent alone.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError as error:
            raise InputError(f"cannot run {command[0]}: {error.strerror}") from error

    def _reap(self) -> None:
        assert self._process.stdin is not None
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._process.stdin.close()

    def _read_replies(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as pipe, suppress(Exception):
            while True:
                self._replies.put(pickle.load(pipe))
        self._replies.put(_END_OF_REPLIES)

    def _read_log(self) -> None:
        """Only its end is kept, however much the subject prints."""
        assert self._process.stderr is not None
        with self._process.stderr as pipe:
            while text := os.read(pipe.fileno(), 2**16):
                self._end_of_log = (self._end_of_log + text)[-_LOG_BYTES:]

    def _death(self) -> ProcessLost:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        self.close()
        self._log_reader.join(1)
        status = self._process.returncode
        signals = {-number: number.name for number in signal.Signals}
        what = f"crashed its process with {signals.get(status, f'exit status {status}')}"
        last_line = self._end_of_log.decode(errors="replace").strip().rpartition("\n")[2]
        return ProcessLost(f"{what}, after printing: {last_line}" if last_line else what)


def _widen_pipes(process: subprocess.Popen[bytes]) -> None:
    """A matrix then crosses in fewer turns of the two processes."""
    if sys.platform == "linux":
        import fcntl

        for pipe in filter(None, [process.stdin, process.stdout]):
            with suppress(OSError):
                fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
