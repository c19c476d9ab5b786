"""Signs that a text file was cut inside its last number, which leaves another number."""

import re

from sketchcheck.io._options import Reading
from sketchcheck.io._source import Source
from sketchcheck.io._text import decode, quoted

_LAST_NUMBER = re.compile(
    r"[+-]?[0-9]+(?P<rest>(?:[.,][0-9]*)?(?:[eEdD][+-]?(?P<exponent>[0-9]+))?)$"
)
_LINES_COMPARED = 20
# Shorter endings, as in 0.25 above 0.5, differ in any file that is typed by hand,
_LONG_ENDING = 5
# but so many of one length show a fixed format.
_MANY_ALIKE = 5


def ends_mid_line(source: Source) -> bool:
    """Whether no line end follows the last number."""
    return not source.tail().rstrip(b"\0 \t").endswith((b"\n", b"\r", b"\x1a"))


def question_last_number(source: Source, reading: Reading, *, line_end_is_usual: bool) -> None:
    """Tell of a file that stops in a number. If whole files may too, only if it looks too short."""
    # Without its zero bytes, UTF-16 spells numbers as ASCII does.
    lines = decode(source.tail().replace(b"\0", b"")).split("\n")[-_LINES_COMPARED:]
    *above, last = (_LAST_NUMBER.search(line[-100:]) for line in lines)
    if last and (line_end_is_usual or _looks_cut(last, [number for number in above if number])):
        reading.notices.append(
            f"the file may have been cut short: it ends in {quoted(last[0])}, with no line end "
            "(if that number is whole, add one)"
        )


def _looks_cut(last: re.Match[str], above: list[re.Match[str]]) -> bool:
    exponents = [len(number["exponent"]) for number in above if number["exponent"]]
    if last["exponent"] and len(last["exponent"]) < min(exponents, default=0):
        return True
    lengths = [len(number["rest"]) for number in above if number["rest"]]
    if not lengths:
        return False
    is_fixed = len(set(lengths)) == 1
    if min(lengths) < _LONG_ENDING and not (is_fixed and len(lengths) == len(above) >= _MANY_ALIKE):
        return False
    # The shortest spelling of a double varies by a digit or two.
    return len(last["rest"]) < min(lengths) - (0 if is_fixed else 2)
