"""Safe output: files that are whole or absent, and text that cannot steer a terminal."""

import codecs
import json
import os
import re
import secrets
import shlex
import shutil
import sys
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path

from sketchcheck._checks import InputError

DEFAULT_COUNTEREXAMPLES = Path("sketchcheck-counterexamples")

# An error handler for streams: it writes ε as epsilon where the encoding has no such letter.
SPELL_OUT = "sketchcheck-spell-out"
_SYMBOLS = {
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≈": "~",
    "−": "-",
    "±": "+-",
    "×": "x",
    "·": "*",
    "‖": "||",
    "⟨": "<",
    "⟩": ">",
    "⌈": "ceil(",
    "⌉": ")",
    "⌊": "floor(",
    "⌋": ")",
    "√": "sqrt ",
    "∞": "inf",
    "∈": "in",
    "→": "->",
    "′": "'",
    "…": "...",
    "–": "-",
    "↦": "->",
    "⊗": "(x)",
    "⪰": ">=",
    "⁄": "/",
    "\u0302": "^",
    "│": "|",
    "█": "#",
    "░": ".",
}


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
            if target.exists():
                shutil.copymode(target, draft)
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


def as_toml(value: object) -> str:
    """Text, a number, a switch, or a list or an inline table of those, on one line."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {as_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_toml, value))}]"
    # JSON's escapes are TOML's too, but it leaves DEL as it is.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def shell_join(words: Iterable[str | os.PathLike[str]]) -> str:
    """A command that can be pasted into this system's shell."""
    quote = _quote_for_windows if sys.platform == "win32" else shlex.quote
    return " ".join(quote(os.fspath(word)) for word in words)


def _quote_for_windows(word: str) -> str:
    """cmd.exe and PowerShell both strip double quotes, and only the latter single ones."""
    if re.fullmatch(r"[\w+=:./\\-]+", word):
        return word
    # Backslashes are literal, except before a double quote.
    escaped = re.sub(r'(\\*)("|\Z)', lambda found: 2 * found[1] + 2 * found[2], word)
    return f'"{escaped}"'


def for_stdout(text: str) -> str:
    """Text that ``print`` can encode, as it cannot a Greek letter in a pipe on Windows."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELL_OUT).decode(encoding)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    name, plain = unicodedata.name(character, ""), unicodedata.normalize("NFKC", character)
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", name):
        letter = greek[2].replace("LAMDA", "LAMBDA")
        return letter.lower() if greek[1] == "SMALL" else letter.title()
    if plain != character:
        mark = "_" if "SUBSCRIPT" in name else "^" if re.search("SUPER|MODIFIER", name) else ""
        return mark + "".join(c if c.isascii() else _in_ascii(c) for c in plain)
    return ascii(character)[1:-1]


codecs.register_error(SPELL_OUT, _spell_out)
