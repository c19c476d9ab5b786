"""The program that a worker process runs."""

import os
import pickle
import sys
import threading
from queue import SimpleQueue
from typing import IO

from sketchcheck._checks import InputError
from sketchcheck.workers._channel import Channel, Heartbeat, send


def _receive(pipe: IO[bytes], tasks: SimpleQueue[bytes]) -> None:
    """On a thread of its own, so that a hanging task does not outlive the parent."""
    try:
        while True:
            tasks.put(pickle.load(pipe))
    finally:
        os._exit(0)


def _limit_memory() -> None:
    """A greedy subject then gets a MemoryError, before the system starts to kill processes."""
    if sys.platform == "linux":
        import resource

        installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
        if soft == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_DATA, (max(installed * 2 // 5, 2**32), hard))


def main(heartbeat_path: str) -> None:
    # The pipes move aside, where a subject that prints or reads cannot disturb them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    _limit_memory()
    tasks: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_receive, args=(requests, tasks), daemon=True).start()
    channel = Channel(replies, Heartbeat(heartbeat_path))
    while True:
        try:
            send(replies, ("result", pickle.loads(tasks.get())(channel)))
        except InputError as error:
            send(replies, ("refusal", str(error)))
        except BaseException as error:
            send(replies, ("failure", f"raised {type(error).__name__}: {error}"))


if __name__ == "__main__":
    main(sys.argv.pop())
