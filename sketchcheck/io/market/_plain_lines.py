"""Prove that lines hold nothing but plainly spelled numbers, faster than they can be parsed.

This matches a regular expression against all lines at once. Each class of characters is a
bit stream with one bit for each byte, and so is the set of cursors, one in every line. Adding
the cursors to a class carries each to the end of its run. A cursor that meets the wrong
character is dropped, so the text matches if every line's cursor arrives at its line feed.
"""

from functools import reduce

import numpy as np

from sketchcheck._types import Array


def are_plain(block: bytes, *, indices: int, values: int, integral: bool) -> bool:
    """Whether every line is empty or has so many unsigned integers and then so many values.

    False may also mean a run of more than 64 digits or blanks.
    """
    if not block.endswith(b"\n"):
        return False
    text = np.frombuffer(block, np.uint8)
    # One mask for all comparisons: fresh ones would cost more in page faults than in work.
    mask = np.empty((len(text) // 64 + 1) * 64, bool)
    mask[len(text) :] = False

    def bits(compare: np.ufunc, character: int) -> Array:
        compare(text, character, out=mask[: len(text)])
        return np.packbits(mask, bitorder="little").view("<u8")

    def any_of(characters: bytes) -> Array:
        present = [character for character in characters if character in block]
        return reduce(np.bitwise_or, (bits(np.equal, c) for c in present or characters[:1]))

    digit = bits(np.greater_equal, ord("0")) & bits(np.less_equal, ord("9"))
    blank, minus, line_feed = any_of(b" \t"), any_of(b"-"), any_of(b"\n")
    if values and not integral:
        point, exponent, sign = any_of(b"."), any_of(b"eE"), any_of(b"+") | minus

    at = _step(line_feed)
    at[0] |= 1
    at = _skip(at, blank)
    ends = at  # an empty line ends here
    for position in range(indices + values):
        if position:
            at = _skip(at & blank, blank)
        if position >= indices:
            at = (at & ~minus) | _step(at & minus)
        if position < indices or integral:
            at = _skip(at & digit, digit)
            continue
        whole = _skip(at & digit, digit)
        fraction = _step(whole & point) | (_step(at & point) & digit)
        at = (whole & ~point) | _skip(fraction, digit)
        power = _step(at & exponent)
        power = (power & ~sign) | _step(power & sign)
        at = (at & ~exponent) | _skip(power & digit, digit)
    ends = ends | _skip(at, blank)
    if b"\r" in block:
        ends |= _step(ends & any_of(b"\r"))
    return np.array_equal(ends & line_feed, line_feed)


def _step(cursors: Array) -> Array:
    """Move each cursor one byte on."""
    moved = cursors << 1
    moved[1:] |= cursors[:-1] >> 63
    return moved


def _skip(cursors: Array, run: Array) -> Array:
    """Move each cursor to the first byte that is not in ``run``."""
    total: Array = cursors + run
    total[1:] += total[:-1] < run[:-1]
    total &= ~run
    return total
