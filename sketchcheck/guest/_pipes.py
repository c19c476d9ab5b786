"""Messages between a child process and its parent."""

from __future__ import annotations

import os
import pickle
from typing import IO

_PROTOCOL = 5


def send(pipe: IO[bytes], message: object) -> None:
    """Pickle is safe here: both ends are this program, and nothing is stored."""
    pipe.write(pickle.dumps(message, _PROTOCOL))
    pipe.flush()


def connect_to_parent() -> tuple[IO[bytes], IO[bytes]]:
    """The pipes for requests and replies, moved to where a subject that prints or reads cannot
    disturb them."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    return requests, replies
