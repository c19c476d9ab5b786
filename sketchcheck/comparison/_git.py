"""Reading a repository without touching its working tree, its index or its history."""

import os
import shutil
import subprocess
from pathlib import Path

from sketchcheck._checks import InputError


def git(folder: Path, *arguments: str, **variables: str) -> str:
    try:
        done = subprocess.run(
            ["git", "-C", folder, *arguments],
            capture_output=True,
            stdin=subprocess.DEVNULL,
            env=os.environ | variables,
        )
    except OSError as error:
        raise InputError(f"cannot run git: {error.strerror}") from error
    if done.returncode:
        complaint = " ".join(done.stderr.decode(errors="replace").split())
        raise InputError(f"git failed in {folder}: {complaint}")
    return os.fsdecode(done.stdout).removesuffix("\n")


def top_of(folder: Path) -> Path:
    """The working tree that holds ``folder``."""
    return Path(git(folder, "rev-parse", "--show-toplevel")).resolve()


def commit_of(top: Path, revision: str) -> str:
    try:
        return git(top, "rev-parse", "--verify", "--end-of-options", f"{revision}^{{commit}}")
    except InputError:
        shallow = git(top, "rev-parse", "--is-shallow-repository") == "true"
        hint = "; the clone is shallow, so fetch more of its history" * shallow
        raise InputError(f"{top} has no revision {revision!r}{hint}") from None


def check_out(top: Path, commit: str, destination: Path) -> None:
    """Through an index of its own: an archive would lack what is marked export-ignore."""
    index = f"{destination}.index"
    whole = "-c", "core.sparseCheckout=false", "-c", "core.splitIndex=false"
    destination.mkdir(parents=True, exist_ok=True)
    git(top, *whole, "read-tree", commit, GIT_INDEX_FILE=index)
    git(top, *whole, "checkout-index", "--all", f"--prefix={destination}/", GIT_INDEX_FILE=index)
    os.remove(index)
    for entry in git(top, "ls-tree", "-rz", commit).split("\0"):
        about, _, path = entry.partition("\t")
        if about.startswith("160000") and (top / path / ".git").exists():
            check_out(top / path, about.split()[2], destination / path)
    _copy_generated_modules(top, destination)


def _copy_generated_modules(top: Path, destination: Path) -> None:
    """Such as the _version.py that a build writes. Compiled modules would be NEW's code."""
    ignored = git(
        top, "ls-files", "-z", "--others", "--ignored", "--exclude-standard", "--directory"
    )
    for path in ignored.split("\0"):
        copy = destination / path
        if path.endswith(".py") and copy.with_name("__init__.py").exists() and not copy.exists():
            shutil.copyfile(top / path, copy)
