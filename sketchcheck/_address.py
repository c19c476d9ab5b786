"""The name of something in a user's code: file.py:name, package.module:name or module.name."""

import os
from pathlib import Path
from typing import NamedTuple

from sketchcheck._checks import InputError


class Address(NamedTuple):
    place: str  # a file or a module
    attribute: str

    @classmethod
    def parse(cls, text: str) -> Address:
        # A drive letter's colon, as in C:\code\mine.py, is followed by a path and not by a name.
        place, _, attribute = text.rpartition(":" if ":" in text else ".")
        if text.endswith(".py") and (place + "." + attribute == text or os.path.exists(text)):
            raise InputError(f"name the function too, as in {text}:my_function")
        if not (place and attribute) or "/" in attribute or "\\" in attribute:
            raise InputError(f"expected file.py:function or package.module:function, not {text!r}")
        return cls(place, attribute)

    @property
    def is_file(self) -> bool:
        return self.place.endswith(".py")

    @property
    def path(self) -> Path:
        """Absolute, with its links kept: where one leads may differ from commit to commit."""
        return Path(os.path.abspath(os.path.expanduser(self.place)))

    def __str__(self) -> str:
        return f"{self.place}:{self.attribute}"
