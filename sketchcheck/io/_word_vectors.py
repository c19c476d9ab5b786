"""Word vectors, as word2vec, fastText and GloVe write them: a word and its numbers on each line.

They are no table, because a word may be anything: a quotation mark, a number, or # or %.
"""

import re
from contextlib import suppress

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Matrix
from sketchcheck.io import _limits
from sketchcheck.io._numbers import FORTRAN_EXPONENTS, REAL, is_number
from sketchcheck.io._options import Reading
from sketchcheck.io._source import Source
from sketchcheck.io._text import decode, line_blocks, numbered_blocks, quoted
from sketchcheck.io.tables._read import read_table
from sketchcheck.io.tables._rows import COMMENT

_COUNTS = re.compile(r"\s*([0-9]{1,15})[ \t]+([0-9]{1,15})\s*")
_FINITE = re.compile(REAL)
_LINES_SAMPLED = 20
# GloVe's shortest vectors. A narrower file with neither counts nor the suffix passes for a table.
_LEAST_WIDTH = 25


def looks_like_word_vectors(head: str, suffix: str) -> bool:
    """Whether the lines hold a word and as many numbers as announced, or many numbers."""
    lines = [line for line in head.split("\n", _LINES_SAMPLED)[:_LINES_SAMPLED] if line.strip()]
    counts = _COUNTS.fullmatch(lines[0]) if lines else None
    rows = [_tokens(line) for line in lines[bool(counts) :]]
    if not rows or not all(map(_FINITE.fullmatch, rows[0][1:])):
        return False
    width, words = len(rows[0]) - 1, sum(not is_number(row[0]) for row in rows)
    if counts:
        # Under two counts, lines of two numbers are more likely a table's further rows.
        return 0 < width == int(counts[2]) and (width > 1 or words > 0)
    if suffix == ".vec":
        return width > 0 and 2 * words > len(rows)
    if width < _LEAST_WIDTH or "\t" in lines[0] or COMMENT.match(lines[0]):
        return False
    # Years or wavelengths above a table's columns are in order, and a vector's numbers are not.
    first = [float(value.translate(FORTRAN_EXPONENTS)) for value in rows[0][1:]]
    return 2 * words > len(rows) and sorted(first) not in (first, first[::-1])


def read_word_vectors(source: Source, reading: Reading) -> Matrix:
    """One row for each word."""
    try:
        return _read(source, reading)
    except InputError:
        if _COUNTS.fullmatch(decode(next(line_blocks(source))).lstrip().partition("\n")[0]):
            raise
    # Without counts it may be a table after all, with notes or comments among its rows.
    return read_table(source, reading)


def _read(source: Source, reading: Reading) -> Array:
    announced = width = None
    blocks = []
    for first, lines in numbered_blocks(source):
        numbered = [(number, line) for number, line in enumerate(lines, first) if line.strip()]
        if width is None and numbered:
            if counts := _COUNTS.fullmatch(numbered[0][1]):
                announced, width = int(counts[1]), int(counts[2])
                _limits.check_size(announced, width, announced * width)
                del numbered[0]
            else:
                width = len(_tokens(numbered[0][1])) - 1
        if numbered and width:
            blocks.append(_vectors(numbered, width))
    matrix = np.concatenate(blocks)
    _limits.check_size(len(matrix), matrix.shape[1], matrix.size)
    if announced not in (None, len(matrix)):
        raise InputError(
            f"{announced} word vectors announced, {len(matrix)} found; to read them all the same, "
            "correct the first line or remove it"
        )
    reading.notices.append(
        "read as word vectors: left out the words in column 1"
        + (", and the line of counts" if announced else "")
    )
    return matrix


def _tokens(line: str) -> list[str]:
    """Not ``split()``: a word may be a no-break space, or hold one."""
    return [token for token in line.replace("\t", " ").split(" ") if token]


def _vectors(numbered: list[tuple[int, str]], width: int) -> Array:
    with suppress(ValueError):
        numbers = [line.partition(" ")[2] or "?" for _, line in numbered]
        block = np.loadtxt(numbers, comments=None, ndmin=2)
        if block.shape == (len(numbered), width) and np.isfinite(block).all():
            return block
    return np.array([_vector(number, line, width) for number, line in numbered], float)


def _vector(number: int, line: str, width: int) -> list[str]:
    tokens = _tokens(line)
    word, values = tokens[:-width], tokens[-width:]
    # A word may hold blanks, but one that ends in a number is a vector that is too long.
    if not word or (len(word) > 1 and is_number(word[-1])):
        raise InputError(
            f"line {number} has {len(tokens) - 1} numbers after its word, not {width}: "
            f"{quoted(line)}"
        )
    for value in values:
        if not _FINITE.fullmatch(value):
            raise InputError(f"line {number}: {quoted(value)} is not a finite number")
    return [value.translate(FORTRAN_EXPONENTS) for value in values]
