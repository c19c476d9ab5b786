"""Text in any usual encoding and with any line ends, brought to one form."""

import codecs
import re
from collections.abc import Iterator

from sketchcheck._checks import InputError
from sketchcheck.io import _limits
from sketchcheck.io._source import Source

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_WIDE_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_DOS_END_OF_FILE = b"\x1a"
_LOOK_ALIKES = {
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{ZERO WIDTH SPACE}": "",
    "\N{ZERO WIDTH NO-BREAK SPACE}": "",
    # East Asian keyboards type these in full width.
    **{chr(ord(plain) + 0xFEE0): plain for plain in "0123456789.+-"},
}


def line_blocks(source: Source) -> Iterator[bytes]:
    """The text in pieces of whole lines, with line ends as written, in a superset of ASCII."""
    rest = b""
    for number, block in enumerate(_narrow_blocks(source)):
        if b"\0" in block:
            raise InputError("it holds zero bytes: it is damaged, or in no supported format")
        if number == 0:
            block = block.removeprefix(codecs.BOM_UTF8)
        # A carriage return at the very end may be half of a pair.
        end = block.rfind(b"\n") + 1 or block.rfind(b"\r", 0, -1) + 1
        if end:
            yield rest + memoryview(block)[:end]
            rest = b""
        rest += block[end:]
        if len(rest) > _limits.MAX_LINE_BYTES:
            raise InputError(f"a line exceeds the limit of {_limits.MAX_LINE_BYTES >> 20} MiB")
    if rest := rest.rstrip(_DOS_END_OF_FILE):
        yield rest + b"\n"


def decode(block: bytes) -> str:
    """Digits are the same in every code page, so a wrong guess can only garble a name."""
    block = with_line_feeds(block)
    try:
        text = block.decode()
    except UnicodeDecodeError:
        text = block.decode("cp1252", errors="replace")
    if not text.isascii():
        for look_alike, plain in _LOOK_ALIKES.items():
            text = text.replace(look_alike, plain)
    return text


def numbered_blocks(source: Source, *, lazy: bool = False) -> Iterator[tuple[int, list[str]]]:
    """Lists of lines, each with the number of its first.

    Unless ``lazy``, all is read first, so that a file beyond the limits fails before slow work.
    """
    number = 1
    for block in line_blocks(source) if lazy else list(line_blocks(source)):
        lines = decode(block).split("\n")[:-1]
        yield number, lines
        number += len(lines)


def quoted(text: str) -> str:
    """A piece of the file, short and safe enough for a message."""
    return repr(text if len(text) <= 60 else text[:59] + "…")


def with_line_feeds(block: bytes) -> bytes:
    """End every line with a line feed alone."""
    if b"\r" not in block:
        return block
    return block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _narrow_blocks(source: Source) -> Iterator[bytes]:
    encoding = _wide_encoding(source.head)
    if encoding is None:
        yield from source.blocks()
        return
    try:
        for text in codecs.iterdecode(source.blocks(), encoding):
            yield text.encode()
    except UnicodeError as error:
        raise InputError(f"its {encoding.upper()} text is corrupt or truncated") from error


def _wide_encoding(head: bytes) -> str | None:
    for encoding, marks in _WIDE_MARKS.items():
        if head.startswith(marks):
            return encoding
    sample = head[:4096]
    if b"\0" not in sample:
        return None

    def plain_characters(encoding: str) -> int:
        return len(re.findall(r"[ -~\t\r\n]", sample.decode(encoding, errors="replace")))

    # Without a mark, the encoding is the one under which most of the text is ASCII.
    for encoding, width in ("utf-32-le", 4), ("utf-32-be", 4), ("utf-16-le", 2), ("utf-16-be", 2):
        if plain_characters(encoding) > len(sample) / width / 2:
            return encoding
    return None
