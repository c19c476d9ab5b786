"""Writes the reference pages that repeat what the code knows: ``python docs/tools/generate.py``."""

import importlib
import inspect
import re
from pathlib import Path
from textwrap import dedent

from typer.main import get_command

from sketchcheck import _options as table
from sketchcheck.cli._app import app
from sketchcheck.contracts._registry import PUBLIC_CONTRACTS, catalogue

REFERENCE = Path(__file__).parents[1] / "reference"
NOTICE = "<!-- Written by docs/tools/generate.py. Change the code, and run `make docs`. -->"
PACKAGES = ["", ".testing", ".claims", ".strategies", ".benchmarking", ".distributed"]


def markdown_table(columns, rows):
    def line(cells):
        escaped = (" ".join(cell.split()).replace("|", "\\|") for cell in cells)
        return f"| {' | '.join(escaped)} |"

    return "\n".join([line(columns), "|---" * len(columns) + "|", *map(line, rows)])


def as_prose(text):
    """Mathematics, in which an asterisk or an angle bracket is no markup."""
    parts = re.split(r"(`[^`]*`)", text)
    parts[::2] = (re.sub(r"<(?=\w)", "&lt;", part.replace("*", "\\*")) for part in parts[::2])
    return "".join(parts)


def options_page():
    yield "# Options"
    yield (
        "An option has one meaning on the [command line](commands.md), in Python, in pytest and in "
        "[pyproject.toml](../how-to/gates.md). There its key is either name below, without the "
        "leading dashes."
    )
    sections = {
        "Of an audit or a comparison": (
            [table.ContractOptions, table.AuditOptions],
            "A comparison takes no `claims`. `sc.audit` and `sc.compare` store counterexamples "
            "only if `out` is given.",
        ),
        "Of a comparison": ([table.VersionOptions], "A gate takes all of these but `against`."),
        "Of a command": (
            [table.CommandOptions],
            "Python and pytest do not take these. They go under `[tool.sketchcheck]`, and "
            "`timeout` also under a gate.",
        ),
    }
    for title, (groups, remark) in sections.items():
        rows = [option_row(*pair) for pair in table.options_in(*groups).items()]
        yield from (f"## {title}", markdown_table(["Flag", "Name", "Meaning", "Default"], rows))
        yield remark
    yield "## Of pytest"
    yield "`--sketchcheck-seed`, `--sketchcheck-profile` and `--sketchcheck-out` override any gate."


def option_row(name, option):
    flags = ", ".join(filter(None, [option.short_flag, option.flag]))
    repeats = " Repeatable." if option.flag and option.kind in (list, dict) else ""
    has_default = option.default not in (None, ()) and option.kind is not bool
    return [
        f"`{flags} {option.metavar}".strip() + "`" if flags else "",
        f"`{name}`",
        option.help + repeats,
        f"`{option.default}`" if has_default else "",
    ]


def commands_page():
    yield "# Commands"
    yield "`sketchcheck COMMAND --help` says the same, and `sketchcheck --version` the version."
    yield markdown_table(
        ["Exit status", "Meaning"],
        [
            [
                "0",
                "Every claim holds, or has only [known faults](../how-to/gates.md#known-faults).",
            ],
            ["1", "A claim is refuted, or the subject gave an error."],
            ["2", "Bad usage, a bad input file, or output that cannot be written."],
            ["3", "A claim is inconclusive."],
            ["70", "A fault of sketchcheck's own. It says nothing about the subject."],
            ["130", "Interrupted by Ctrl-C, SIGTERM or SIGHUP. The reports hold what was found."],
        ],
    )
    for name, command in commands_of(get_command(app)):
        yield from (f"## {name}", as_prose(inspect.cleandoc(command.help)))
        shared = [p for p in command.params if is_from_the_table(p)]
        if own := [parameter_row(p) for p in command.params if p not in shared]:
            yield markdown_table(["", "Meaning"], own)
        if shared:
            flags = (f"`{table.OPTIONS[parameter.name].flag}`" for parameter in shared)
            yield f"[Options](options.md): {', '.join(flags)}."


def commands_of(group):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from ((f"{name} {inner}", found) for inner, found in commands_of(command))
        else:
            yield name, command


def is_from_the_table(parameter):
    option = table.OPTIONS.get(parameter.name)
    return option and option.flag in parameter.opts and parameter.help.startswith(option.help)


def parameter_row(parameter):
    flags = [flag for flag in parameter.opts if flag.startswith("-")]
    usage = " ".join([", ".join(flags), parameter.metavar or ""]).strip() or parameter.name.upper()
    default = "" if parameter.default in (None, False) else f" Default: `{parameter.default}`."
    return [f"`{usage}`", as_prose(parameter.help or "") + default]


def contracts_page():
    yield "# Contracts and claims"
    yield (
        "A subject takes its arguments by position, and `seed` is an integer below 2³². "
        "[The theorems](../explanation/claims.md) say why each claim is true, and "
        "`sketchcheck claims` prints these tables."
    )
    contracts = PUBLIC_CONTRACTS.values()
    rows = [
        [f"[`{c.name}`](#{c.name})", f"`{c.signature}`", as_prose(c.promise)] for c in contracts
    ]
    yield markdown_table(["Contract", "Call", "Promise"], rows)
    listed = set()
    for contract in contracts:
        yield f"## {contract.name}"
        if shared := [f"`{claim.name}`" for claim in contract.claims if claim.name in listed]:
            is_extended = contract.extends and contract.extends.name in PUBLIC_CONTRACTS
            those = f"Those of `{contract.extends.name}`" if is_extended else ", ".join(shared)
            yield f"{those}, and:" if len(shared) < len(contract.claims) else f"{those}."
        if own := [claim for claim in contract.claims if claim.name not in listed]:
            yield claims_table(own)
        listed |= {claim.name for claim in own}
    yield from ("## Claims about the references", "Only `sketchcheck verify` tests these.")
    yield claims_table([claim for claim in catalogue().values() if claim.name not in listed])


def claims_table(claims):
    rows = [[f"`{claim.name}`", as_prose(claim.statement)] for claim in claims]
    return markdown_table(["Claim", "Statement"], rows)


def api_page():
    yield "# Python API"
    yield "These names are public, and whatever starts with an underscore is not."
    for package in (importlib.import_module(f"sketchcheck{name}") for name in PACKAGES):
        yield from (f"## {package.__name__}", as_prose(inspect.getdoc(package)))
        for name in sorted(package.__all__, key=str.lower):
            yield f"### {name}"
            yield from documented(name, getattr(package, name))


def documented(name, public):
    if callable(public) and not (inspect.isclass(public) and issubclass(public, BaseException)):
        yield f"```python\n{call_of(name, public)}\n```"
    yield from numpydoc_as_markdown(inspect.getdoc(public) or "")
    members = inspect.getmembers_static(public) if inspect.isclass(public) else []
    for member, static in members:
        function = getattr(static, "__func__", None) or getattr(static, "fget", static)
        function = getattr(function, "func", function)  # of a cached property
        is_ours = inspect.isfunction(function) and function.__module__.startswith("sketchcheck")
        if is_ours and not member.startswith("_") and (text := inspect.getdoc(function)):
            is_called = inspect.isfunction(static) or hasattr(static, "__func__")
            yield f"**`{name}.{call_of(member, function) if is_called else member}`**"
            yield from numpydoc_as_markdown(text)


def call_of(name, function):
    """Without annotations, which the text gives in words, and whose form varies with Python."""
    parameters = [
        parameter.replace(annotation=parameter.empty, default=shown_default(parameter.default))
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name not in ("self", "cls") and not parameter.name.startswith("_")
    ]
    call = f"{name}{inspect.Signature(parameters)}".replace("Ellipsis", "...")
    return "\n    ".join(re.findall(r"(.{1,88}(?:,|$)) ?", call))


def shown_default(default):
    is_plain = isinstance(default, int | float | str | tuple | None) and "<" not in repr(default)
    return default if is_plain or default is inspect.Parameter.empty else ...


def numpydoc_as_markdown(text):
    text = re.sub(r":\w+:`~?([^`]+)`", r"`\1`", text).replace("``", "`")
    summary, *sections = re.split(r"^([A-Z][\w ]+)\n-{3,}\n", text, flags=re.MULTILINE)
    yield from paragraphs(summary)
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        yield f"*{title}*"
        if title in ("Parameters", "Attributes", "Returns", "Yields", "Raises", "See Also"):
            entries = re.findall(r"^(\S.*)((?:\n+ +.*)*)", body, flags=re.MULTILINE)
            yield "\n".join(list_item(*entry) for entry in entries)
        else:
            yield from paragraphs(body)


def paragraphs(text):
    for paragraph in filter(str.strip, re.split(r"\n\n(?! )", text.strip("\n"))):
        if paragraph.startswith(">>>"):
            yield f"```pycon\n{paragraph}\n```"
        else:
            prose, _, block = paragraph.partition("::\n\n")
            yield as_prose(prose) + (f":\n\n```\n{dedent(block)}\n```" if block else "")


def list_item(heading, description):
    name, _, kind = heading.partition(" : ")
    parts = [f"`{name.strip('`')}`", f" ({as_prose(kind)})" if kind else ""]
    parts += [f": {as_prose(' '.join(description.split()))}"] if description else []
    return f"- {''.join(parts)}"


PAGES = {"options": options_page, "commands": commands_page}
PAGES |= {"contracts": contracts_page, "api": api_page}


def text_of(name):
    return "\n\n".join([*PAGES[name](), NOTICE]) + "\n"


if __name__ == "__main__":
    for page in PAGES:
        (REFERENCE / f"{page}.md").write_text(text_of(page), "utf-8", newline="\n")
