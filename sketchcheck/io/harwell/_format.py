"""Where a Fortran format, such as (16I5) or (1X,1P4D20.12), puts the numbers on a line."""

import re
from typing import NamedTuple

from sketchcheck._checks import InputError
from sketchcheck.io._text import quoted

_INNERMOST_GROUP = re.compile(r"(\d{0,6})\(([^()]*)\)")
_ITEM = re.compile(
    r"(?:(?P<scale>[+-]?\d\d?)P|(?P<skip>\d{0,3})X|TR(?P<tab>\d{1,3})|(?P<repeat>[1-9]\d{0,5})?"
    r"(?P<kind>E[SN]|[IEDFG])(?P<width>[1-9]\d{0,2})(?:\.(?P<decimals>\d\d?)(?:E\d)?)?(?=,|$)),?"
)
_LONGEST_EXPANSION = 10_000_000


class Format(NamedTuple):
    """Columns that X skips count as part of the field after them."""

    ends: tuple[int, ...]  # the column at which each field of a line ends
    later_ends: tuple[int, ...]  # the same from the second line on
    kind: str  # the descriptor's letters
    decimals: int  # implied in a number that has no point
    scale: int  # a number that has no exponent was written times 10 to this power

    @property
    def whole(self) -> bool:
        return self.kind == "I"


def parse_format(text: str) -> Format:
    """A format whose fields all hold one kind of number."""
    items = text.replace(" ", "").upper()[1:-1]
    try:
        ends, descriptors = _fields(items)
        # For each further line, Fortran goes back only as far as the last group.
        last_group = re.search(r"\d*\((?:[^()]|\([^()]*\))*\)[^()]*$", items)
        later_ends = _fields(last_group[0])[0] if last_group else ends
        [(kind, decimals, scale)] = descriptors
        if len(later_ends) != len(ends):
            raise ValueError(items)
    except ValueError:
        raise InputError(f"the Fortran format {quoted(text)} is not supported") from None
    return Format(ends, later_ends, kind, decimals, scale)


def _fields(items: str) -> tuple[tuple[int, ...], set[tuple[str, int, int]]]:
    """The ends of the fields, and their different kinds, decimals and scales."""
    while group := _INNERMOST_GROUP.search(items):
        repeat = int(group[1] or 1)
        if len(items) + repeat * len(group[2]) > _LONGEST_EXPANSION:
            raise ValueError(items)
        items = items[: group.start()] + ",".join([group[2]] * repeat) + items[group.end() :]
    ends: list[int] = []
    descriptors = set()
    position = column = scale = 0
    while position < len(items):
        if not (item := _ITEM.match(items, position)) or len(ends) > _LONGEST_EXPANSION:
            raise ValueError(items)
        position = item.end()
        if item["scale"]:
            scale = int(item["scale"])
        elif not item["kind"]:
            column += int(item["skip"] or item["tab"] or 1)
        else:
            width = int(item["width"])
            ends += range(column + width, column + width * int(item["repeat"] or 1) + 1, width)
            column = ends[-1]
            decimals = int(item["decimals"] or 0)
            descriptors.add(("I", 0, 0) if item["kind"] == "I" else (item["kind"], decimals, scale))
    return tuple(ends), descriptors
