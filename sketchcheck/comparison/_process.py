"""OLD, in a process of its own unless it was given as a function."""

import builtins
import os
import pickle
import subprocess
import sys
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any

import cloudpickle

from sketchcheck._checks import InputError
from sketchcheck.comparison import _server
from sketchcheck.judge._caller import FellBack
from sketchcheck.judge.calls._copies import fresh_copy, has_changed
from sketchcheck.strategies._layouts import is_matrix
from sketchcheck.workers._worker import THREAD_VARIABLES

Function = Callable[..., Any]

_SECONDS_TO_LOAD = 120
# A call may take twenty times its modelled cost in microseconds, on top of the timeout.
_GRACE = 20e-6


class OldLost(BaseException):
    """OLD hung or killed its process. No ``Exception``, for that would be called again to see
    whether it was a refusal."""


@dataclass(frozen=True)
class Launch:
    """How a new process finds OLD: by ``loader``, or as ``attribute`` of a file or module."""

    python: str | None = None  # another environment's, which sees nothing of ours
    loader: Callable[[], Function] | None = None
    place: str = ""
    attribute: str = ""
    first: list[str] = field(default_factory=list)  # on the import path
    last: list[str] = field(default_factory=list)
    redirect: tuple[str, str] | None = None  # imports from this working tree, to this checkout
    wrap: Callable[[Function], Function] | None = None
    hint: str = ""  # for when it cannot be loaded


class Old(ABC):
    """Called like the function, on arguments that it leaves alone."""

    seconds = 0.0  # CPU time of the last call
    has_written = False  # to its own copies of them

    @abstractmethod
    def __call__(self, *arguments: Any) -> Any: ...


class OldHere(Old):
    def __init__(self, function: Function) -> None:
        self._function = function

    def __call__(self, *arguments: Any) -> Any:
        copies = list(map(fresh_copy, arguments))
        started = time.process_time()
        answer = self._function(*copies)
        self.seconds = time.process_time() - started
        pairs = zip(arguments, copies, strict=True)
        self.has_written |= any(is_matrix(A) and has_changed(A, copy) for A, copy in pairs)
        return answer


class OldProcess(Old):
    """Starts at once, and again at the next call after it was lost."""

    def __init__(
        self, name: str, launch: Launch, folder: Path, timeout: float, cost: Callable[..., float]
    ) -> None:
        self._name, self._launch, self._folder = name, launch, folder
        self._timeout, self._cost = timeout, cost
        self._process: subprocess.Popen[bytes] | None = None
        self._start()

    def __call__(self, *arguments: Any) -> Any:
        if self._process is None:
            self._start()
        patience = self._timeout + _GRACE * self._cost(*arguments)
        kind, *content = self._ask(_server.encode(arguments), patience)
        if kind == "raised":
            raise _exception(*content)
        encoded, class_name, self.seconds, has_written = content
        self.has_written |= has_written
        answer = _server.decode(encoded)
        return FellBack(answer.answer, answer.reason) if class_name == "FellBack" else answer

    def close(self) -> None:
        if (process := self._process) is not None:
            assert process.stdin is not None
            self._process = None
            process.kill()
            process.wait()
            with suppress(OSError):
                process.stdin.close()

    def _start(self) -> None:
        launch = self._launch
        environment = os.environ | dict.fromkeys(THREAD_VARIABLES, "1")
        # With one cache for both, numba could run NEW's kernels for OLD.
        if launch.loader is None:
            environment["NUMBA_CACHE_DIR"] = str(self._folder / "numba")
        for name in ("PYTHONPATH", "PYTHONHOME")[: 2 if launch.python else 1]:
            environment.pop(name, None)
        # Python puts a script's folder on the import path, so it gets an empty one.
        script = self._folder / "_sketchcheck_old.py"
        script.write_bytes(Path(_server.__file__).read_bytes())
        try:
            with (self._folder / "log").open("wb") as log:
                self._process = subprocess.Popen(
                    [launch.python or sys.executable, script],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=log,
                    env=environment,
                )
        except OSError as error:
            raise InputError(f"cannot run {launch.python}: {error.strerror}") from error
        self._replies: SimpleQueue[tuple[Any, ...]] = SimpleQueue()
        pipes = self._process.stdout, self._replies
        threading.Thread(target=_read, args=pipes, daemon=True).start()
        pickled = {key: getattr(launch, key) for key in ("loader", "wrap")}
        recipe = vars(launch) | {k: v and cloudpickle.dumps(v) for k, v in pickled.items()}
        try:
            reply = self._ask(recipe, self._timeout + _SECONDS_TO_LOAD)
        except OldLost as lost:
            reply = ("lost", f"it {lost}")
        except BaseException:
            self.close()
            raise
        if reply[0] != "ready":
            self.close()
            raise InputError(f"cannot load OLD, {self._name}: {reply[-1]}{launch.hint}")

    def _ask(self, request: object, patience: float) -> tuple[Any, ...]:
        assert self._process is not None
        assert self._process.stdin is not None
        with suppress(OSError):  # If the process is dead, the reply says so.
            _server.send(self._process.stdin, request)
        try:
            reply = self._replies.get(timeout=min(patience, threading.TIMEOUT_MAX))
        except Empty:
            self.close()
            # As in a worker: what hung once would cost a full timeout for every case.
            self._timeout = min(self._timeout, max(3, 10 * self.seconds))
            raise OldLost("hung") from None
        if not reply:
            self.close()
            last_line = (self._folder / "log").read_text(errors="replace").strip().split("\n")[-1]
            raise OldLost("crashed its process" + f": {last_line[-300:]}" * bool(last_line))
        return reply


def _read(pipe: IO[bytes], replies: SimpleQueue[tuple[Any, ...]]) -> None:
    with pipe, suppress(Exception):
        while True:
            replies.put(pickle.load(pipe))
    replies.put(())


def _exception(kind: str, text: str) -> Exception:
    found = getattr(builtins, kind, RuntimeError)
    refusals = ValueError, TypeError, NotImplementedError, MemoryError
    return next((k for k in refusals if issubclass(found, k)), RuntimeError)(text)
