"""The law that every solver shares: it does not write to its input."""

from collections.abc import Callable

from sketchcheck.claims._claim import Subject
from sketchcheck.evidence._statements import Always


def leaves_input_alone(subject: Subject, call: Callable[[int], object]) -> Always:
    def changes(seed: int) -> int:
        call(seed)
        subject.require_unchanged_input()
        return 0

    return Always(changes, 0, of="entries changed")
