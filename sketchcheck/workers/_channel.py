"""What passes between a worker process and its parent."""

import mmap
import pickle
import struct
from collections.abc import Callable
from typing import IO, Any, NamedTuple

_PULSE = struct.Struct("4q")


class Pulse(NamedTuple):
    beats: int = 0  # odd while watched code runs
    grace: int = 0  # seconds that this call may take beyond the timeout
    trial: int = 0
    seed: int = 0


class Heartbeat:
    """A few bytes of shared memory: cheap enough to write on every call, and they outlive a
    crash."""

    def __init__(self, path: str) -> None:
        with open(path, "a+b") as file:
            file.truncate(_PULSE.size)
            self._memory = mmap.mmap(file.fileno(), _PULSE.size)

    def read(self) -> Pulse:
        return Pulse(*_PULSE.unpack(self._memory))

    def write(self, beats: int, grace: int, trial: int, seed: int) -> None:
        self._memory[:] = _PULSE.pack(beats, grace, trial, seed)

    def close(self) -> None:
        self._memory.close()


def send(pipe: IO[bytes], message: object) -> None:
    """Pickle is safe here: both ends are this program, and nothing is stored."""
    pipe.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    pipe.flush()


class Channel:
    """A task's line to the parent."""

    def __init__(self, pipe: IO[bytes], heartbeat: Heartbeat) -> None:
        self._pipe, self._heartbeat = pipe, heartbeat
        self._beats = 0
        self.trial, self.seed = 0, 0

    def tell(self, message: object) -> None:
        send(self._pipe, ("message", message))

    def watch(self, function: Callable[..., Any], *arguments: Any, grace: float = 0) -> Any:
        """Call ``function``. The parent's timeout applies to such calls and to nothing else."""
        self._beat(grace)
        try:
            return function(*arguments)
        finally:
            self._beat(0)

    def _beat(self, grace: float) -> None:
        self._beats += 1
        self._heartbeat.write(self._beats, int(grace), self.trial, self.seed)
