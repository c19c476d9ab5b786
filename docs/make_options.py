"""Writes options.md from the table of options: ``python docs/make_options.py``."""

from pathlib import Path

from sketchcheck import _options as table

PAGE = Path(__file__).parent / "reference" / "options.md"

INTRODUCTION = """\
# Options

An option has one meaning on the command line, in Python, in pytest and in
[pyproject.toml](../how-to/gates.md). There its key is either name below, without the leading dashes.
`--help` lists those that a command takes.
"""
SECTIONS = {
    "Of every audit and comparison": (
        table.options_in(table.ContractOptions, table.AuditOptions),
        "A comparison takes no `claims`. `sc.audit` and `sc.compare` store counterexamples only if "
        "`out` is given.",
    ),
    "Of a comparison": (
        table.options_in(table.VersionOptions),
        "`check` takes these too, and a gate all but `against`.",
    ),
    "Of a command": (
        table.options_in(table.CommandOptions),
        "Python and pytest do not take these. They go under `[tool.sketchcheck]`, and `timeout` "
        "also under a gate.",
    ),
}


def page():
    lines = [INTRODUCTION]
    for title, (options, remark) in SECTIONS.items():
        lines += [f"## {title}\n", "| Flag | Name | Meaning | Default |", "|---|---|---|---|"]
        for name, option in options.items():
            flag = f"`{option.flag} {option.metavar}".strip() + "`" if option.flag else ""
            has_default = option.default not in (None, ()) and option.kind is not bool
            default = f"`{option.default}`" if has_default else ""
            repeats = " Repeatable." if option.flag and option.kind in (list, dict) else ""
            lines.append(f"| {flag} | `{name}` | {option.help}{repeats} | {default} |")
        lines.append(f"\n{remark}\n")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
