"""A file's bytes, decompressed within the limits, as often as a reader needs them."""

import bz2
import gzip
import io
import lzma
import os
import stat
import zlib
from collections import deque
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from functools import cached_property
from pathlib import PurePath
from typing import IO, Any

from sketchcheck._checks import InputError
from sketchcheck.io import _limits

BLOCK_BYTES = 1 << 20
_TAIL_BYTES = 1 << 16

_DECOMPRESSORS: dict[str, tuple[tuple[bytes, ...], Callable[[IO[bytes]], Any]]] = {
    "gzip": ((b"\x1f\x8b",), gzip.open),
    "bzip2": (tuple(b"BZh%d" % level for level in range(1, 10)), bz2.open),
    "xz": ((b"\xfd7zXZ\0",), lzma.open),
}


class Source:
    """Compression is recognised by content, since names often lie after a download."""

    def __init__(self, content: str | bytes, stored_size: int) -> None:
        """From a path, or from bytes that came out of a file of ``stored_size``."""
        self._content, self.stored_size = content, stored_size
        self._tail: bytes | None = None
        _limits.check_bytes(stored_size)
        with self._open() as stream:
            magic = stream.read(6)
        self._compression = next(
            (name for name, (marks, _) in _DECOMPRESSORS.items() if magic.startswith(marks)), None
        )

    @cached_property
    def head(self) -> bytes:
        """The first block of the content."""
        with closing(self.blocks()) as blocks:
            return next(blocks, b"")

    @classmethod
    def at(cls, path: str) -> Source:
        status = os.stat(path)
        if stat.S_ISDIR(status.st_mode):
            raise InputError("it is a directory, not a file")
        if stat.S_ISREG(status.st_mode):
            return cls(path, status.st_size)
        piped = _drain(path)
        return cls(piped, len(piped))

    def member(self, content: bytes) -> Source:
        """Compressed once more, it may expand no further than its archive may."""
        return Source(content, self.stored_size)

    def _open(self) -> IO[bytes]:
        content = self._content
        return open(content, "rb") if isinstance(content, str) else io.BytesIO(content)

    def blocks(self) -> Generator[bytes]:
        """The content from its start, in pieces."""
        tail = b""
        with closing(self._read_blocks()) as blocks:
            for block in blocks:
                tail = (tail + block[-_TAIL_BYTES:])[-_TAIL_BYTES:]
                yield block
        self._tail = tail

    def tail(self) -> bytes:
        """The end of the content. It costs nothing once a reader has come that far."""
        if self._tail is None:
            deque(self.blocks(), maxlen=0)
        return self._tail or b""

    def _read_blocks(self) -> Generator[bytes]:
        with ExitStack() as stack:
            stream = stack.enter_context(self._open())
            if self._compression is None:
                yield from iter(lambda: stream.read(BLOCK_BYTES), b"")
                return
            stream = stack.enter_context(_DECOMPRESSORS[self._compression][1](stream))
            total = 0
            try:
                while block := stream.read(BLOCK_BYTES):
                    total += len(block)
                    _limits.check_expansion(self.stored_size, total)
                    yield block
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(
                    f"its {self._compression} data is corrupt or truncated ({error})"
                ) from error

    def seekable(self) -> IO[bytes]:
        """The content as an open file, which the caller closes."""
        if not self._compression:
            return self._open()
        content = io.BytesIO()
        content.writelines(self.blocks())
        content.seek(0)
        return content


def without_compression(name: str) -> PurePath:
    path = PurePath(name)
    while path.suffix.lower() in (".gz", ".bz2", ".xz"):
        path = path.with_suffix("")
    return path


def _drain(path: str) -> bytes:
    """A pipe can be read only once, so keep what it gives."""
    content = io.BytesIO()
    with open(path, "rb") as stream:
        while block := stream.read(BLOCK_BYTES):
            content.write(block)
            _limits.check_bytes(content.tell())
    return content.getvalue()
