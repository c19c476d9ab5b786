"""A function under a contract, with a name to call it by."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Entry:
    name: str
    contract: str
    function: Callable[..., Any]
    about: str = ""
    takes_delta: bool = False  # it is told the δ that it will be held to, by keyword
    needs: str = ""  # a module that may be missing
    extra: str = ""  # the extra that installs it
    aims: tuple[str, ...] = ()  # for a mutant, the claims that must refute it
    counterpart: str = ""  # the same library under another calling convention
