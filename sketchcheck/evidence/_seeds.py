"""Trial seeds, derived by hashing so that no library's random stream can change them."""

import hashlib
import struct
from collections.abc import Iterator
from itertools import chain, count

_CHUNK = struct.Struct("<64I")


def stream_key(*parts: object) -> str:
    """Name a stream of seeds. Streams with different parts are independent."""
    return hashlib.sha256(repr([str(part) for part in parts]).encode()).hexdigest()[:32]


def trial_seeds(key: str) -> Iterator[int]:
    """An endless stream of independent 32-bit integers. Stored counterexamples rely on it."""
    return chain.from_iterable(
        _CHUNK.unpack(hashlib.shake_256(f"{key}:{chunk}".encode()).digest(_CHUNK.size))
        for chunk in count()
    )
