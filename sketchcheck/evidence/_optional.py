"""Fields that a stored format gained after its release."""

from copy import copy
from dataclasses import MISSING, Field, field
from typing import Any


def optional[Value](default: Value) -> Value:
    """A dataclass field that the JSON leaves out at its default, and that older files lack."""
    return field(default_factory=lambda: copy(default), metadata={"default": default})


def is_left_out(described: Field[Any], value: object = MISSING) -> bool:
    """May the field be absent, or is it absent at this value?"""
    if "default" not in described.metadata:
        return False
    return value is MISSING or bool(value == described.metadata["default"])
