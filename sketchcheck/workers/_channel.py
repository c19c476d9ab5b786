"""What passes between a worker process and its parent."""

import mmap
import struct
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, NamedTuple

from sketchcheck.guest._pipes import send
from sketchcheck.workers._child import ProcessLost

_PULSE = struct.Struct("4q")


class Pulse(NamedTuple):
    beats: int = 0  # odd while watched code runs
    grace: int = 0  # seconds that this call may take beyond the timeout
    trial: int = 0
    seed: int = 0

    @property
    def is_in_a_call(self) -> bool:
        return self.beats % 2 == 1


class Heartbeat:
    """A few bytes of shared memory: cheap enough to write on every call, and they outlive a
    crash."""

    def __init__(self, folder: Path) -> None:
        with open(folder / "heartbeat", "a+b") as file:
            if not file.tell():
                file.write(bytes(_PULSE.size))
                file.flush()
            self._memory = mmap.mmap(file.fileno(), _PULSE.size)

    def read(self) -> Pulse:
        return Pulse(*_PULSE.unpack(self._memory))

    def write(self, beats: int, grace: int, trial: int, seed: int) -> None:
        self._memory[:] = _PULSE.pack(beats, grace, trial, seed)

    def close(self) -> None:
        self._memory.close()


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
            answer = function(*arguments)
        except ProcessLost:
            raise  # The subject's own process died, so this call never ended.
        except BaseException:
            self._beat(0)
            raise
        self._beat(0)
        return answer

    def _beat(self, grace: float) -> None:
        self._beats += 1
        self._heartbeat.write(self._beats, int(grace), self.trial, self.seed)
