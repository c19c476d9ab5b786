"""Numbers in the fixed-width fields of a Fortran format."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, pairwise

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck._types import Array
from sketchcheck.io._text import quoted
from sketchcheck.io.harwell._format import Format

Lines = Iterator[tuple[int, str]]  # each with its number

# An exponent of three digits is written without its letter, and a plus sign may be a blank.
_NUMBER = re.compile(
    r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))(?:(?:[EDQ]|(?=[+-]))([+ -]?[0-9]{1,4}))?", re.IGNORECASE
)
_UNUSUAL = re.compile(r"[^0-9.E+\s-]")
_LINES_AT_ONCE = 20_000
_CARD_NUMBER = 72  # where a punched card's own number begins
_BLANK_EXPONENT = 4  # G leaves this many blanks after a number that needs no exponent


class Section:
    """One of a file's lists of numbers: its pointers, its row indices or its values."""

    def __init__(
        self, lines: Lines, format: Format, count: int, what: str, notices: list[str]
    ) -> None:
        self._format, self._what, self._notices = format, what, notices
        self._per_line = len(format.ends)
        self._line_numbers: list[int] = []
        self._last_lines: list[str] = []
        blocks, found = [np.empty(0)], 0
        while found < count:
            wanted = min(count - found, _LINES_AT_ONCE * self._per_line)
            block = list(islice(lines, needed := math.ceil(wanted / self._per_line)))
            if len(block) < needed:
                raise InputError(f"the file ends before its {count} {what} do")
            self._line_numbers += [number for number, _ in block]
            self._last_lines = [*self._last_lines, *(line for _, line in block[-2:])][-2:]
            plain = self._plain(block, wanted)
            blocks.append(self._careful(block, wanted) if plain is None else plain)
            found += wanted
        self.values: Array = np.concatenate(blocks)

    def line_of(self, position: int) -> int:
        return self._line_numbers[position // self._per_line]

    def refuse_cut(self, *, ends_mid_line: bool) -> None:
        """What is left of a number that was cut is often a number too, but not the same one."""
        if not len(self.values):
            return
        count = (len(self.values) - 1) % self._per_line + 1
        *above, line = (text.rstrip() for text in self._last_lines)
        cells = self._cells(line, count)
        missing = self._format.ends[count - 1] - len(line)
        if count > 1:
            before, before_end = cells[-2], len(line.removesuffix(cells[-1]).rstrip())
        elif above:
            before, before_end = self._cells(above[0], self._per_line)[-1], len(above[0])
        else:
            before, before_end = "", self._format.ends[-1]
        # A writer that ended the number before on a field's end would end this one there too.
        layouts = [ends for ends in self._layouts() if ends[max(count - 2, -1)] == before_end]
        unaligned = bool(layouts) and all(len(line) < ends[count - 1] for ends in layouts)
        fewer_digits = missing > 0 and _digits(cells[-1]) < _digits(before)
        if self._format.kind == "G" and missing == _BLANK_EXPONENT and not ends_mid_line:
            return
        if (unaligned or fewer_digits) if ends_mid_line else (unaligned and fewer_digits):
            raise InputError(
                f"line {self._line_numbers[-1]}: the file ends inside its last field, after "
                f"{quoted(cells[-1])}; it was cut short"
            )

    def _plain(self, block: list[tuple[int, str]], count: int) -> Array | None:
        """All at once, if blanks part the numbers and nothing in them is implied."""
        text = " ".join(line for _, line in block).upper().replace("D", "E")
        tokens, points, exponents = text.split(), text.count("."), text.count("E")
        explicit = points == count and (exponents == count or not self._format.scale)
        if len(tokens) == count and (points + exponents == 0 if self._format.whole else explicit):
            with suppress(ValueError):
                return None if _UNUSUAL.search(text) else np.array(tokens, float)
        return None

    def _careful(self, block: list[tuple[int, str]], count: int) -> Array:
        decimals = self._format.decimals
        values: list[float] = []
        for number, line in block:
            for cell in self._cells(line, min(self._per_line, count - len(values))):
                parts = _NUMBER.fullmatch(cell)
                if not parts or (self._format.whole and not cell.lstrip("+-").isdigit()):
                    raise InputError(
                        f"line {number}: expected {self._what}, {self._per_line} in "
                        f"{self._format.ends[-1]} characters, "
                        f"not {quoted(cell) if cell else 'a blank'}"
                    )
                exponent = int(parts[2]) if parts[2] else -self._format.scale
                if decimals and "." not in parts[1] and float(parts[1]):
                    exponent -= decimals
                    if _implied(decimals) not in self._notices:
                        self._notices.append(_implied(decimals))
                values.append(float(f"{parts[1]}e{exponent}"))
        return np.array(values)

    def _layouts(self) -> Iterator[tuple[int, ...]]:
        """The ends of the fields as the format has them, then as SciPy writes them."""
        yield self._format.ends
        yield self._format.later_ends
        if not self._format.whole:
            yield tuple(end - number for number, end in enumerate(self._format.ends, 1))

    def _cells(self, line: str, count: int) -> list[str]:
        """Blanks decide where they can, for not every writer keeps to the widths it declares."""
        if len(tokens := line.split()) == count and all(map(_NUMBER.fullmatch, tokens)):
            return tokens
        length = len(line.rstrip())
        fitting = (ends for ends in self._layouts() if ends[count - 1] == length)
        ends = next(fitting, self._format.ends)[:count]
        cells = [line[start:end] for start, end in pairwise((0, *ends))]
        if line[ends[-1] : ends[-1] + 1].strip() and ends[-1] != _CARD_NUMBER:
            cells[-1] += f" {line[ends[-1] :]}"  # The fields have shifted, which is an error.
        return [cell.strip() for cell in cells]


def _digits(cell: str) -> tuple[int, int]:
    """How many digits a number has in its exponent, up to the usual two, and after its point."""
    parts = _NUMBER.fullmatch(cell)
    if not parts:
        return 0, 0
    return min(len((parts[2] or "").lstrip("+- ")), 2), len(parts[1].partition(".")[2])


def _implied(decimals: int) -> str:
    return f"values without a decimal point were read as Fortran does, with {decimals} decimals"
