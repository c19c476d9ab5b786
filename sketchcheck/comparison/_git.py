"""Reading a repository without touching its working tree, its index or its history."""

import os
import subprocess
from functools import cache
from pathlib import Path

from sketchcheck._checks import InputError


@cache
def hook_variables() -> frozenset[str]:
    """Those by which git ties a hook to the user's repository, index and working tree. Any git
    that inherits them acts on these, wherever it is run."""
    try:
        listed = subprocess.run(["git", "rev-parse", "--local-env-vars"], capture_output=True)
    except OSError:
        return frozenset()
    # Settings such as safe.directory still apply, as they do when git enters a submodule.
    return frozenset(listed.stdout.decode().split()) - {"GIT_CONFIG_PARAMETERS", "GIT_CONFIG_COUNT"}


def without_hook_variables() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name not in hook_variables()}


def git(folder: Path, *arguments: str, stdin: str = "", **variables: str) -> str:
    try:
        done = subprocess.run(
            ["git", "-C", folder, *arguments],
            capture_output=True,
            input=os.fsencode(stdin),
            env=without_hook_variables() | variables,
        )
    except OSError as error:
        raise InputError(f"cannot run git: {error.strerror}") from error
    if done.returncode:
        complaint = " ".join(done.stderr.decode(errors="replace").split())
        raise InputError(f"git failed in {folder}: {complaint}")
    return os.fsdecode(done.stdout).removesuffix("\n")


def entries(listing: str) -> list[str]:
    """Of a listing made with -z."""
    return listing.split("\0")[:-1]


def top_of(folder: Path) -> Path:
    """The working tree that holds ``folder``."""
    return Path(git(folder, "rev-parse", "--show-toplevel")).resolve()


def commit_of(top: Path, revision: str) -> str:
    try:
        return git(top, "rev-parse", "--verify", "--end-of-options", f"{revision}^{{commit}}")
    except InputError:
        is_shallow = git(top, "rev-parse", "--is-shallow-repository") == "true"
        hint = "; the clone is shallow, so fetch more of its history" if is_shallow else ""
        raise InputError(f"{top} has no revision {revision!r}{hint}") from None


def headline(top: Path, commit: str) -> str:
    """A commit's short name and its subject line."""
    subject = git(top, "-c", "log.showSignature=false", "log", "-1", "--format=%s", commit, "--")
    return f"{commit[:10]} {subject}"


def former_name(top: Path, commit: str, file: Path) -> Path | None:
    """Where the commit has a Python file that git sees as moved since. Both are from the top."""
    # Not `git diff`, which may rewrite the index. Other files may have filters, such as LFS.
    options = "-z", "--name-status", "--find-renames", "--diff-filter=R", "-l0"
    moves = entries(git(top, "diff-index", *options, commit, "--", "*.py"))
    former = dict(zip(moves[2::3], moves[1::3], strict=True)).get(file.as_posix())
    return Path(former) if former else None


def worktrees(top: Path) -> list[Path]:
    lines = git(top, "worktree", "list", "--porcelain").split("\n")
    return [Path(line[9:]).resolve() for line in lines if line.startswith("worktree ")]


def ignored(top: Path) -> list[str]:
    """Paths from the top. A folder that is ignored as a whole ends in a slash."""
    options = "--others", "--ignored", "--exclude-standard", "--directory"
    return entries(git(top, "ls-files", "-z", *options))
