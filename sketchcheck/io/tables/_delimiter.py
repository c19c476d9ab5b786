"""Find the character between a table's cells: the one that leaves the most digits in numbers."""

import re
from collections.abc import Sequence
from itertools import islice

from sketchcheck.io._numbers import is_number
from sketchcheck.io._options import Options
from sketchcheck.io.tables._rows import BLANKS, COMMENT, split

# Excel obeys such a first line.
DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)

_DIGIT = re.compile("[0-9]")
_SAMPLE_LINES = 100
_SAMPLE_CHARACTERS = 400


def find_delimiter(lines: Sequence[str], options: Options) -> str:
    """Tab, semicolon, bar or comma, preferred in this order, or else runs of blanks."""
    body = islice(lines, options.skip_lines, None)
    with_digits = (line for line in body if _DIGIT.search(line) and not COMMENT.match(line))
    sample = [line[:_SAMPLE_CHARACTERS] for line in islice(with_digits, _SAMPLE_LINES)]
    # A comma can be both delimiter and decimal mark only with the help of quotes.
    commas = options.decimal != "," or any('",' in line or ',"' in line for line in sample)
    scores = {mark: _digits_in_numbers(sample, mark) for mark in "\t;|" + "," * commas}
    best = max(scores, key=lambda mark: sum(scores[mark]))
    if not any(scores[best]):
        return BLANKS
    if best == "\t" and _is_aligned_by_tabs(sample):
        return BLANKS
    if sum(_digits_in_numbers(sample, BLANKS)) <= sum(scores[best]):
        return best
    # Blanks find more numbers, but perhaps only by cutting up text such as "Route 66".
    delimited = [line for line, score in zip(sample, scores[best], strict=True) if score]
    rare = 2 * len(delimited) < len(sample)
    return BLANKS if rare or all(_suits_blanks(line, best) for line in delimited) else best


def _digits_in_numbers(sample: list[str], delimiter: str) -> list[int]:
    def digits(line: str) -> int:
        cells = split(line, delimiter)
        if len(cells) == 1 and delimiter != BLANKS:
            return 0
        if delimiter == ",":  # "1,5 200,5" is two numbers, not three with a 5200 between
            cells = [cell for cell in cells if " " not in cell]
        return sum(len(_DIGIT.findall(cell)) for cell in cells if is_number(cell))

    return [digits(line) for line in sample]


def _is_aligned_by_tabs(sample: list[str]) -> bool:
    """Whether tabs pad the cells to line them up, so that their count varies but not the cells'."""
    tabs = {line.count("\t") for line in sample}
    cells = {len(split(line, BLANKS)) for line in sample}
    return len(tabs) > 1 and len(cells) == 1 and all(_suits_blanks(line, "\t") for line in sample)


def _suits_blanks(line: str, rival: str) -> bool:
    cells = split(line, BLANKS)
    if len(line) == _SAMPLE_CHARACTERS:
        cells = cells[:-1]
    numbers = [cell for cell in cells if is_number(cell)]
    if rival == "," and len(numbers) > 1:
        return sum(cell.count(",") for cell in numbers) == sum(cell.count(",") for cell in cells)
    return len(numbers) == len(cells)
