"""Signs that a text file was cut inside its last number, which leaves another number."""

import re

from sketchcheck.io._options import Reading
from sketchcheck.io._source import Source
from sketchcheck.io._text import decode, quoted

_LAST_NUMBER = re.compile(r"[+-]?[0-9]+(?P<rest>(?:[.,][0-9]*)?(?:[eEdD][+-]?[0-9]+)?)$")
_LINES_COMPARED = 20
# Shorter endings, as in 0.25 above 0.5, differ in any file that is typed by hand.
_LONG_ENDING = 5


def ends_mid_line(source: Source) -> bool:
    """Whether no line end follows the last number."""
    return not source.tail().rstrip(b"\0 \t").endswith((b"\n", b"\r", b"\x1a"))


def question_last_number(source: Source, reading: Reading) -> None:
    """Tell of a file that stops in a number with fewer digits than all those above it."""
    if not ends_mid_line(source):
        return
    # Without its zero bytes, UTF-16 spells numbers as ASCII does.
    lines = decode(source.tail().replace(b"\0", b"")).split("\n")[-_LINES_COMPARED:]
    *above, last = (_LAST_NUMBER.search(line[-100:]) for line in lines)
    lengths = {len(number["rest"]) for number in above if number and number["rest"]}
    if not last or not lengths or min(lengths) < _LONG_ENDING:
        return
    # The shortest spelling of a double varies by a digit or two.
    slack = 0 if len(lengths) == 1 else 2
    if len(last["rest"]) < min(lengths) - slack:
        reading.notices.append(
            f"the file may have been cut short: it ends in {quoted(last[0])}, with no line end "
            "and with fewer digits than the numbers above"
        )
