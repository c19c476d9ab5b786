"""The table of options as typer's parameters."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sketchcheck._options import OPTIONS, Options, knobs_from_text, options_in

Command = Callable[..., None]

TARGET_HELP = "file.py:function, package.module:function, or a name that `subjects` lists."


def with_options(*wanted: type | str, **defaults: Any) -> Callable[[Command], Command]:
    """Give a command the flags of these groups and names. It receives them as ``options``.

    ``defaults`` take the place of the table's for this command.
    """
    names = [
        name
        for part in wanted
        for name in ([part] if isinstance(part, str) else options_in(part))
        if OPTIONS[name].flag
    ]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def collecting(**values: Any) -> None:
            typed = {name: values.pop(name) for name in names}
            # An absent switch is False, and an absent list may be empty.
            given = {k: v for k, v in typed.items() if v is not False and v not in ([], ())}
            if given.get("knobs"):
                given["knobs"] = knobs_from_text(given["knobs"])
            command(**values, options=Options(defaults) | Options(given))

        own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]
        added = [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=False if OPTIONS[name].kind is bool else None,
                annotation=_annotation(name, defaults.get(name, OPTIONS[name].default)),
            )
            for name in names
        ]
        vars(collecting)["__signature__"] = inspect.Signature([*own, *added])
        collecting.__annotations__ = {p.name: p.annotation for p in [*own, *added]}
        return collecting

    return decorate


def _annotation(name: str, default: Any = None) -> Any:
    option = OPTIONS[name]
    text = option.help
    kind: Any = bool if option.kind is bool else option.kind | None
    if option.kind in (list, dict):
        kind, text = list[str] | None, f"{text} Repeatable."
    elif option.kind is not bool and default is not None:
        text = f"{text}  [default: {default}]"
    flags = filter(None, [option.flag, option.short_flag])
    described = typer.Option(*flags, metavar=option.metavar or None, help=text, show_default=False)
    return Annotated[kind, described]


# For commands that take only a few of the options, as plain parameters.
if TYPE_CHECKING:
    Profile = str
    Seed = int | None
    Workers = int | None
    Json = Path | None
else:
    Profile, Seed, Workers, Json = map(_annotation, ["profile", "seed", "workers", "json"])
