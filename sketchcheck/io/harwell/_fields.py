"""Numbers in the fixed-width fields of a Fortran format, such as (16I5) or (1P,4D20.12)."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Self

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck._types import Array
from sketchcheck.io._text import quoted

Lines = Iterator[tuple[int, str]]  # each with its number

_FORMAT = re.compile(
    r"\((?:(?P<scale>[+-]?\d\d?)P,?)?(?P<repeat>[1-9]\d{0,5})?(?P<group>\()?"
    r"(?:(?P<inner_scale>[+-]?\d\d?)P,?)?(?:(?P<gap>\d\d?)X,)?"
    r"(?P<kind>E[SN]|[IEDFG])(?P<width>[1-9]\d{0,2})(?:\.(?P<decimals>\d\d?))?(?:E\d)?(?(group)\))\)"
)
# An exponent of three digits is written without its letter, and a plus sign may be a blank.
_NUMBER = re.compile(
    r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))(?:(?:[EDQ]|(?=[+-]))([+ -]?[0-9]{1,4}))?", re.IGNORECASE
)
_UNUSUAL = re.compile(r"[^0-9.E+\s-]")
_LINES_AT_ONCE = 20_000
_CARD_NUMBER = 72  # where a punched card's own number begins


@dataclass(frozen=True)
class Fields:
    per_line: int
    width: int
    whole: bool
    decimals: int  # implied in a number that has no point
    scale: int  # a number that has no exponent was written times 10 to this power

    @classmethod
    def of(cls, text: str) -> Self:
        if not (parts := _FORMAT.fullmatch(text.replace(" ", "").upper())):
            raise InputError(f"the Fortran format {quoted(text)} is not supported")
        whole = parts["kind"] == "I"
        return cls(
            int(parts["repeat"] or 1),
            int(parts["gap"] or 0) + int(parts["width"]),
            whole,
            0 if whole else int(parts["decimals"] or 0),
            0 if whole else int(parts["scale"] or parts["inner_scale"] or 0),
        )

    def read(self, lines: Lines, count: int, what: str, notices: list[str]) -> tuple[Array, Array]:
        """``count`` numbers, and the numbers of the lines that held them."""
        values, places, found = [np.empty(0)], [], 0
        while found < count:
            wanted = min(count - found, _LINES_AT_ONCE * self.per_line)
            block = list(islice(lines, needed := math.ceil(wanted / self.per_line)))
            if len(block) < needed:
                raise InputError(f"the file ends before its {count} {what} do")
            places += [number for number, _ in block]
            plain = self._plain(block, wanted)
            values.append(self._careful(block, wanted, what, notices) if plain is None else plain)
            found += wanted
        return np.concatenate(values), np.array(places)

    def _plain(self, block: list[tuple[int, str]], count: int) -> Array | None:
        """All at once, if blanks part the numbers and nothing in them is implied."""
        text = " ".join(line for _, line in block).upper().replace("D", "E")
        tokens, points, exponents = text.split(), text.count("."), text.count("E")
        explicit = points == count and (exponents == count or not self.scale)
        if len(tokens) == count and (points + exponents == 0 if self.whole else explicit):
            with suppress(ValueError):
                return None if _UNUSUAL.search(text) else np.array(tokens, float)
        return None

    def _careful(
        self, block: list[tuple[int, str]], count: int, what: str, notices: list[str]
    ) -> Array:
        values: list[float] = []
        for number, line in block:
            for cell in self._cells(line, min(self.per_line, count - len(values))):
                parts = _NUMBER.fullmatch(cell)
                if not parts or (self.whole and not cell.lstrip("+-").isdigit()):
                    raise InputError(
                        f"line {number}: expected {what}, {self.per_line} to a line and "
                        f"{self.width} characters wide, not {quoted(cell) if cell else 'a blank'}"
                    )
                exponent = int(parts[2]) if parts[2] else -self.scale
                if self.decimals and "." not in parts[1] and float(parts[1]):
                    exponent -= self.decimals
                    if _implied(self.decimals) not in notices:
                        notices.append(_implied(self.decimals))
                values.append(float(f"{parts[1]}e{exponent}"))
        return np.array(values)

    def _cells(self, line: str, count: int) -> list[str]:
        """Blanks decide where they can, for not every writer keeps to the widths it declares."""
        if len(tokens := line.split()) == count and all(map(_NUMBER.fullmatch, tokens)):
            return tokens
        width = self.width
        if not self.whole and len(line.rstrip()) == count * (width - 1):  # as SciPy writes them
            width -= 1
        cells = [line[start : start + width] for start in range(0, count * width, width)]
        end = count * width
        if line[end : end + 1].strip() and end != _CARD_NUMBER:  # the fields have shifted
            cells[-1] += f" {line[end:]}"
        return [cell.strip() for cell in cells]


def _implied(decimals: int) -> str:
    return f"values without a decimal point were read as Fortran does, with {decimals} decimals"
