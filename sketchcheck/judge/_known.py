"""Faults that a project knows about, and has chosen to live with."""

from dataclasses import dataclass
from fnmatch import fnmatchcase

from sketchcheck._checks import InputError
from sketchcheck.evidence._optional import optional


@dataclass(frozen=True)
class Known:
    """Excuses the failures that match all the conditions it gives.

    ``claim`` is a glob, ``when`` an expression like a domain's, and ``raises`` the start of the
    exception as Python prints it, such as ``"ValueError: Basis extension"``.
    """

    reason: str
    claim: str = optional("")
    when: str = optional("")
    raises: str = optional("")

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not isinstance(value, str):
                raise InputError(f"the {name} of a known fault must be text, not {value!r}")
        if not self.reason.strip():
            raise InputError("a known fault needs a reason")
        if not (self.claim or self.when or self.raises):
            raise InputError(
                f"the known fault {self.reason!r} would excuse everything; "
                "give it a claim, when or raises"
            )

    def _matches_exception(self, raised: str) -> bool:
        """With or without the module of its type."""
        kind, colon, message = raised.partition(":")
        spellings = raised, kind.rpartition(".")[2] + colon + message
        return any(text.startswith(" ".join(self.raises.split())) for text in spellings)


@dataclass(frozen=True)
class Excused:
    """The failures of one claim that one entry matched."""

    entry: Known
    cases: int
    example: str


def names_claim(glob: str, claim: str) -> bool:
    """With or without the contract's prefix."""
    return any(fnmatchcase(name, glob) for name in (claim, claim.partition("/")[2]))
