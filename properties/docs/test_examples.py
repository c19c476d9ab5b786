"""The README and the tutorial, followed as they are printed.

A block is a file if the text before it says "as `NAME`", and a diff if it says "in `NAME`".
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"((?:^.+\n)*)\n```(\w+)\n((?s:.*?))^```", re.MULTILINE)
# Figures vary with the seed, so of a printed output only these must come again.
LANDMARKS = ["refuted", "trigger:", "known fault:", "added the gate", "first bad commit", "xfailed"]
# The reader has sketchcheck installed, and the gate on the references is tested elsewhere.
NOT_RUN = ("pip install", "sketchcheck verify")


def follow(page, folder):
    """Returns how many commands it ran."""
    ran = 0
    for text, language, block in BLOCK.findall(page.read_text("utf-8")):
        named = re.findall(r"\b(as|in|end of)\s+`([\w/]+\.\w+)`", text)
        verb, file = (named[-1][0], folder / named[-1][1]) if named else ("", None)
        if language in ("console", "sh"):
            for command, shown in commands_in(block, language):
                if not command.startswith(NOT_RUN):
                    check(command, shown, folder)
                    ran += 1
        elif language == "diff":
            old, new = (side_of(block, mark) for mark in "-+")
            assert old in file.read_text("utf-8")
            file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")
        elif verb in ("as", "end of"):
            file.parent.mkdir(exist_ok=True)
            with file.open("w" if verb == "as" else "a", encoding="utf-8") as opened:
                opened.write(block)
        else:
            assert language == "python"
            check(shlex.join(["python", "-c", block]), "", folder)
            ran += 1
    return ran


def commands_in(block, language):
    if language == "sh":
        return [(line, "") for line in block.splitlines()]
    return [part.split("\n", 1) for part in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]]


def side_of(diff, mark):
    return "".join(line[1:] for line in diff.splitlines(keepends=True) if line[0] in (mark, " "))


def check(command, shown, folder):
    program, *words = shlex.split(command, comments=True)
    start = {"git": ["git"], "python": [sys.executable]}.get(program)
    who = {
        f"GIT_{role}_{key}": "reader"
        for role in ("AUTHOR", "COMMITTER")
        for key in ("NAME", "EMAIL")
    }
    done = subprocess.run(
        [*(start or [sys.executable, "-m", program]), *words],
        cwd=folder,
        env=os.environ | who | {"PYTHONUTF8": "1", "GIT_CONFIG_GLOBAL": os.devnull},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == int("refuted" in shown), f"{command}\n{done.stdout}{done.stderr}"
    for landmark in LANDMARKS:
        assert landmark in done.stdout or landmark not in shown, f"{command}\n{done.stdout}"


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial/first-gate.md"])
def test_it_works_as_printed(page, tmp_path):
    assert follow(ROOT / page, tmp_path) >= 2
