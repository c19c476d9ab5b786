"""Safe output: files that are whole or absent, and text that cannot steer a terminal."""

import os
import secrets
from pathlib import Path

from sketchcheck._checks import InputError

DEFAULT_COUNTEREXAMPLES = Path("sketchcheck-counterexamples")


def write_atomically(path: str | os.PathLike[str], content: bytes | str) -> None:
    """Replace ``path`` in one step, so that a failure leaves the old file as it was."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # A pipe or a device such as /dev/stdout must be written to, not replaced.
            Path(path).write_bytes(data)
            return
        target = Path(path).resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{secrets.token_hex(8)}.draft")
        try:
            draft.write_bytes(data)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror}") from error


def check_writable(path: str | os.PathLike[str], *, directory: bool = False) -> None:
    """Refuse an output path before the work whose result it would lose."""
    target = Path(path)
    if target.exists() and target.is_dir() != directory:
        raise InputError(f"cannot write {target}: it is {'not ' * directory}a directory")
    existing = next(p for p in (target, *target.absolute().parents) if p.exists())
    if existing != target and not existing.is_dir():
        raise InputError(f"cannot write {target}: {existing} is not a directory")
    if not os.access(existing, os.W_OK):
        raise InputError(f"cannot write {target}: no permission for {existing}")


def printable(text: str) -> str:
    """Spell out control characters, which terminals obey and XML forbids. Newlines stay."""
    return "".join(c if c == "\n" or c.isprintable() else ascii(c)[1:-1] for c in text)
