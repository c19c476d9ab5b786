"""The options that settle what a file leaves open, as keywords or as a file name's suffix."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from sketchcheck._checks import InputError, choice, integer

# Characters that a shell would take for its own have names on the command line.
_CHARACTERS = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "space": " ",
    "pipe": "|",
    "colon": ":",
    "point": ".",
}
_NAMES = {character: name for name, character in _CHARACTERS.items()}
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Options:
    """See ``sketchcheck.load``. None leaves the matter to the file."""

    variable: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    skip_lines: int | None = None
    skip_columns: Sequence[int | str] | None = None
    index_columns: int | None = None
    index_base: int | None = None
    edge_list: bool | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.variable, str | None):
            raise InputError(f"variable must be a name, not {self.variable!r}")
        if self.delimiter is not None and not _can_delimit(self.delimiter):
            raise InputError(
                f"delimiter must be one character that occurs in no number, not {self.delimiter!r}"
            )
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}")
        for name, count in ("skip_lines", self.skip_lines), ("index_columns", self.index_columns):
            if count is not None:
                integer(name, count, least=0)
        if self.index_base not in (None, 0, 1):
            raise InputError(f"index_base must be 0 or 1, not {self.index_base!r}")
        if not isinstance(self.edge_list, bool | None):
            raise InputError(f"edge_list must be true or false, not {self.edge_list!r}")
        if self.skip_columns is not None:
            if isinstance(self.skip_columns, str) or not isinstance(self.skip_columns, Sequence):
                raise InputError(f"skip_columns must be a list, not {self.skip_columns!r}")
            for column in self.skip_columns:
                if not isinstance(column, str):
                    integer("a column number in skip_columns", column)


def _can_delimit(value: object) -> bool:
    return (
        isinstance(value, str) and len(value) == 1 and not (value.isalnum() or value in '.+-"\r\n')
    )


@dataclass
class Reading:
    """One attempt to read a file: what the user asked for, and what they are to be told."""

    spec: str  # the file name as the user gave it, with any suffix
    options: Options
    command_line: bool = False
    notices: list[str] = field(default_factory=list)
    stored_dtype: np.dtype[Any] | None = None  # Text has none.

    def how(self, option: str, value: object) -> str:
        """Spell an option the way this user would have to give it."""
        if not self.command_line:
            return f"{option}={value!r}"
        if option == "variable":
            return f"{self.spec}:{value}"
        if isinstance(value, bool):
            return f"{self.spec}:{option}={str(value).lower()}"
        text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
        return f"{self.spec}:{option}={_NAMES.get(text, text)}"

    def allow_only(self, kind: str, *allowed: str) -> None:
        """Refuse options that this kind of file would ignore."""
        for option, value in vars(self.options).items():
            if value is not None and option not in allowed:
                raise InputError(f"the option {option}={value!r} does not apply to {kind}")


def split_suffix(spec: str) -> tuple[str, Options]:
    """Split ``FILE[:NAME][:OPTION=VALUE]...`` at the longest prefix that exists."""
    parts = spec.split(":")
    for count in range(len(parts), 0, -1):
        path = ":".join(parts[:count])
        if os.path.lexists(path):
            return path, Options(**dict(map(_parse_option, parts[count:])))
    return spec, Options()


def _parse_option(text: str) -> tuple[str, Any]:
    option, equals, value = text.partition("=")
    if not equals:
        return "variable", text
    option = choice("an option", option.replace("-", "_"), [f.name for f in fields(Options)])
    if option == "variable":
        return option, value
    if option == "skip_columns":
        return option, [_number_or_name(column) for column in value.split(",") if column]
    if option == "edge_list":
        return option, _TRUTH.get(value.lower(), value)
    if option in ("delimiter", "decimal"):
        return option, _CHARACTERS.get(value, value)
    return option, _number_or_name(value)


def _number_or_name(text: str) -> int | str:
    return int(text) if text.isdecimal() and len(text) < 19 else text
