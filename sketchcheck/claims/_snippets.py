"""A contract's claims in plain NumPy, from which a report makes a script that shows a fault."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from sketchcheck.claims._case import Case
from sketchcheck.evidence._tally import Measurement


@dataclass(frozen=True)
class Snippets:
    """Python text, which may use ``np``, ``norm``, the subject ``f``, and the case's fields.

    ``$A`` stands for the field A as a dense array in double precision, and ``$rounding`` for the
    relative rounding allowance. ``like(M)`` gives M the precision and layout of the first field.

    Attributes
    ----------
    laws : str
        Asserts what ``read`` does of ``answer``. The arguments have the names of the signature.
    measures : mapping
        By claim: text that defines ``measure(seed)`` as the claim's sample, or that ends with an
        assertion of its own about ``seeds``. Where the text depends on the case, or on the entry
        of the sample that failed, a function gives it. That gets no measurement if a law failed.
    """

    laws: str
    measures: Mapping[str, str | Callable[[Case, Measurement | None], str]]
