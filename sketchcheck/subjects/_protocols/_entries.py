"""What all the protocols' subjects share."""

from collections.abc import Callable
from typing import Any

from sketchcheck.judge._caller import FellBack
from sketchcheck.subjects._subject import Entry


def marked_if_exact(result: Any) -> Any:
    return FellBack(result) if result.exact else result


def mutant(name: str, kind: str, function: Callable[..., Any], about: str, *aims: str) -> Entry:
    claims = tuple(f"protocol/{kind}-{aim}" for aim in aims)
    return Entry(name, f"{kind}-protocol", function, about, aims=claims)
