"""The program that a worker process runs."""

import os
import pickle
import sys
from pathlib import Path

from sketchcheck._checks import InputError
from sketchcheck.guest._pipes import connect_to_parent, send
from sketchcheck.workers._channel import Channel, Heartbeat
from sketchcheck.workers._child import ProcessLost
from sketchcheck.workers._lifeline import SCRATCH_VARIABLE


def _limit_memory() -> None:
    """A greedy subject then gets a MemoryError, before the system starts to kill processes."""
    if sys.platform == "linux":
        import resource

        installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
        if soft == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_DATA, (max(installed * 2 // 5, 2**32), hard))


def main() -> None:
    requests, replies = connect_to_parent()
    _limit_memory()
    channel = None
    while True:
        try:
            task = pickle.load(requests)
        except EOFError, pickle.UnpicklingError:
            os._exit(0)
        # The parent has made the heartbeat by the time that it sends a task.
        channel = channel or Channel(replies, Heartbeat(Path(os.environ[SCRATCH_VARIABLE])))
        try:
            send(replies, ("result", pickle.loads(task)(channel)))
        except InputError as error:
            send(replies, ("refusal", str(error)))
        except ProcessLost as lost:
            send(replies, ("failure", str(lost)))
        except BaseException as error:
            send(replies, ("failure", f"raised {type(error).__name__}: {error}"))


if __name__ == "__main__":
    main()
