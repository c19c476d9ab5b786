"""A child process that runs tasks of sketchcheck's own."""

import os
import sys
from collections.abc import Callable
from typing import Any

import cloudpickle

from sketchcheck._checks import InputError
from sketchcheck.workers._channel import Channel, Heartbeat, Pulse
from sketchcheck.workers._child import Child, Patience, ProcessLost

# A worker's own PYTHONPATH holds all of our environment, which must not reach another.
USERS_PYTHONPATH = "SKETCHCHECK_USERS_PYTHONPATH"


class WorkerLost(Exception):
    """The task hung, killed its process or raised. The message says which, as a predicate."""

    def __init__(self, what: str, pulse: Pulse) -> None:
        super().__init__(what)
        self.pulse = pulse


class Worker(Child):
    """After ``WorkerLost`` it is closed, and a new one is needed."""

    def __init__(self) -> None:
        variables = {
            "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
            # Never empty, which Windows would take for unset.
            USERS_PYTHONPATH: os.environ.get("PYTHONPATH") or os.pathsep,
        }
        super().__init__([sys.executable, "-Pm", f"{__name__}_main"], variables)
        self._heartbeat = Heartbeat(self.folder)
        self._last_pulse = Pulse()

    def run[Result](
        self,
        task: Callable[[Channel], Result],
        patience: Patience,
        on_message: Callable[[Any], None] = lambda _: None,
    ) -> Result:
        """Return ``task(channel)``, run in the process. Its ``InputError`` is raised here."""
        self.send(cloudpickle.dumps(task))
        try:
            kind, content = self.receive(patience, self._call_in_hand)
            while kind == "message":
                on_message(content)
                kind, content = self.receive(patience, self._call_in_hand)
        except ProcessLost as lost:
            kind, content = "failure", str(lost)
        if kind == "refusal":
            raise InputError(content)
        if kind == "failure":
            self.close()
            raise WorkerLost(content, self._last_pulse)
        result: Result = content
        return result

    def close(self) -> None:
        if not self.closed:
            self._last_pulse = self._heartbeat.read()
            self._heartbeat.close()  # Windows removes no file that is mapped.
        super().close()

    def _call_in_hand(self) -> tuple[int, float] | None:
        pulse = self._heartbeat.read()
        return (pulse.beats, pulse.grace) if pulse.is_in_a_call else None
