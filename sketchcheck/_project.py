"""A project's gates, as ``[tool.sketchcheck]`` in its pyproject.toml lists them."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from sketchcheck._checks import InputError
from sketchcheck._options import (
    AuditOptions,
    CommandOptions,
    CompareOptions,
    ContractOptions,
    Option,
    Options,
    did_you_mean,
    knobs_from_text,
    options_in,
)
from sketchcheck._output import as_toml

FILE_NAME = "pyproject.toml"

_OF_A_GATE = options_in(ContractOptions, AuditOptions, CompareOptions)
_OF_A_GATE["timeout"] = options_in(CommandOptions)["timeout"]
del _OF_A_GATE["against"]  # A revision belongs to one run.
_OF_A_PROJECT = _OF_A_GATE | options_in(CommandOptions)
_TEXT = Option("", str)
_KIND_IN_WORDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    list: "text, or a list of texts",
    dict: "a table such as { k = 20 }",
}


@dataclass(frozen=True)
class Gate:
    name: str  # its target, unless the file names it
    target: str
    options: Options  # over the project's defaults

    def answers_to(self, glob: str) -> bool:
        names = self.name, self.target, self.target.rpartition(":")[2]
        return any(name == glob or fnmatchcase(name, glob) for name in names)

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"the gate {self.name}: {error}") from error


@dataclass(frozen=True)
class Project:
    """The paths in its options start at ``root``."""

    root: Path
    defaults: Options
    gates: list[Gate]

    def select(self, globs: Sequence[str]) -> list[Gate]:
        """All of them, if there are no globs."""
        if not self.gates:
            raise InputError(f"{self.root / FILE_NAME} has no gate; `sketchcheck init` adds one")
        names, chosen = [gate.name for gate in self.gates], set()
        for glob in globs or ["*"]:
            matching = {glob} & {*names} or {g.name for g in self.gates if g.answers_to(glob)}
            if not matching:
                raise InputError(
                    f"no gate is named {glob!r}{did_you_mean(glob, names)} "
                    f"There are: {', '.join(names)}"
                )
            chosen |= matching
        return [gate for gate in self.gates if gate.name in chosen]


def find_project(start: Path) -> Project:
    """That of the nearest pyproject.toml which has the table, from ``start`` upwards."""
    if root := project_root(start):
        return parse_project(read_file(root / FILE_NAME), root)
    raise InputError(
        f"no {FILE_NAME} in {start} or above it has a [tool.sketchcheck] table; "
        "`sketchcheck init TARGET --contract NAME` writes one"
    )


def project_root(start: Path) -> Path | None:
    for folder in (start, *start.parents):
        text = read_file(folder / FILE_NAME)
        if "sketchcheck" in text and _table(text, folder) is not None:
            return folder
        if (folder / ".git").exists():
            break
    return None


def read_file(path: Path) -> str:
    """With its line ends as they are. Empty if there is no such file."""
    try:
        return path.read_bytes().decode() if path.is_file() else ""
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(f"cannot read {path}: {error}") from error


def parse_project(text: str, root: Path) -> Project:
    table = dict(_table(text, root) or {})
    tables = table.pop("gate", [])
    try:
        defaults = Options(_checked(table, _OF_A_PROJECT | {"gate": _TEXT}, "[tool.sketchcheck]"))
        if not (isinstance(tables, list) and all(isinstance(each, dict) for each in tables)):
            raise InputError("each gate starts with [[tool.sketchcheck.gate]], in double brackets")
        return Project(root, defaults, _gates(tables, defaults))
    except InputError as error:
        raise InputError(f"{root / FILE_NAME}: {error}") from error


def _table(text: str, root: Path) -> Mapping[str, Any] | None:
    try:
        tools = tomllib.loads(text.removeprefix("\ufeff")).get("tool")
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{root / FILE_NAME} is not valid TOML: {error}") from error
    table = tools.get("sketchcheck") if isinstance(tools, dict) else None
    if not isinstance(table, dict | None):
        raise InputError(f"{root / FILE_NAME}: tool.sketchcheck must be a table")
    return table


def _gates(tables: list[dict[str, Any]], defaults: Options) -> list[Gate]:
    gates: list[Gate] = []
    for number, table in enumerate(tables, 1):
        given = _checked(table, _OF_A_GATE | {"name": _TEXT, "target": _TEXT}, f"gate {number}")
        name, target = given.pop("name", ""), given.pop("target", "")
        if not target:
            raise InputError(f'gate {number} needs a target, such as "tests/adapters.py:solve"')
        taken = {gate.name for gate in gates}
        if name in taken:
            raise InputError(f"two gates are named {name!r}")
        name = name or (f"{target}-{number}" if target in taken else target)
        gates.append(Gate(name, target, defaults | Options(given)))
    return gates


def _checked(table: Mapping[str, Any], allowed: Mapping[str, Option], where: str) -> dict[str, Any]:
    """A key is spelled as the flag or as in Python: ``set`` or ``knobs``, with - or _."""
    names = {name.replace("_", "-"): name for name in allowed}
    names |= {option.flag[2:]: name for name, option in allowed.items() if option.flag}
    given: dict[str, Any] = {}
    for key, value in table.items():
        if (name := names.get(key.replace("_", "-"))) is None:
            raise InputError(f"{where} has no key {key!r}{_hint(key, list(names))}")
        if name in given:
            raise InputError(f"{where} gives {name} twice, under two spellings")
        given[name] = value if name == "known" else _value(value, allowed[name], f"{where}: {key}")
    if not isinstance(given.get("known", []), list):
        raise InputError(f"{where}: known must be a list of tables, not {given['known']!r}")
    return given


def _hint(key: str, keys: list[str]) -> str:
    if key.replace("-", "_") in _OF_A_PROJECT:
        return "; it belongs in [tool.sketchcheck], for the whole run"
    if key in ("target", "name"):
        return "; it belongs under [[tool.sketchcheck.gate]]"
    if key == "against":
        return "; give it to the command, as in `sketchcheck check --against main`"
    return did_you_mean(key, keys)


def _value(value: Any, option: Option, where: str) -> Any:
    texts = [value] if isinstance(value, str) else value
    if isinstance(texts, list) and all(isinstance(text, str) for text in texts):
        if option.kind is list:
            return texts
        if option.kind is dict:
            return knobs_from_text(texts)
    if option.kind is Path and isinstance(value, str):
        return Path(value)
    if option.kind is not list and type(value) in {
        option.kind,
        int if option.kind is float else None,
    }:
        return value
    raise InputError(f"{where} must be {_KIND_IN_WORDS.get(option.kind, 'text')}, not {value!r}")


def with_gate(text: str, keys: Mapping[str, Any]) -> str:
    """The text of a pyproject.toml with one more gate at its end, and all else as it was."""
    newline = "\r\n" if "\r\n" in text else "\n"
    gap = "" if not text else newline if text.endswith("\n") else 2 * newline
    return text + gap + gate_as_toml(keys).replace("\n", newline)


def gate_as_toml(keys: Mapping[str, Any]) -> str:
    lines = (f"{key} = {as_toml(value)}\n" for key, value in keys.items())
    return "[[tool.sketchcheck.gate]]\n" + "".join(lines)
