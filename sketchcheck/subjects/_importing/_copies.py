"""Private copies of a user's modules, for those that cannot be imported where they lie.

They are files on the import path, so that a process which the subject starts finds them too.
"""

import atexit
import os
import re
import shutil
import tempfile
from pathlib import Path

from sketchcheck.subjects._importing._sources import Sources, initialisers_of
from sketchcheck.workers._lifeline import SCRATCH_VARIABLE

_COMPILES = re.compile(rb"numba|@[\w.]*(?:jit|vectorize)")

# The module looks for its data and its compiled parts beside the original. numba goes by the file
# name that the code was compiled with.
_STAND_IN = """\
__file__ = __spec__.origin = __loader__.path = {original!r}
globals().get("__path__", []).append({folder!r})
exec(compile(__loader__.get_data({copy!r}), {copy!r}, "exec"))
"""


def in_need_of_a_copy(sources: Sources) -> set[Path]:
    """The files that are absent or different here, and those that would write to numba's cache.

    That cache records the module's name, which the user's own program may spell otherwise, and
    takes no lock against our other workers.
    """
    return {
        file
        for file, text in sources.texts
        if (b"cache" in text and _COMPILES.search(text)) or _text_of(sources.root / file) != text
    }


def copied(sources: Sources, files: set[Path], alias: str | None) -> Path:
    """A new folder to import ``files`` from. ``alias`` is another name for the named file."""
    folder = Path(tempfile.mkdtemp(prefix="sketchcheck-", dir=os.environ.get(SCRATCH_VARIABLE)))
    atexit.register(_remove, folder, os.getpid())
    wanted = files.union(*map(initialisers_of, files))
    for file, text in sources.texts:
        if file in wanted:
            original, copy = sources.root / file, folder / "texts" / file
            if original.exists():
                _write(copy, text)
                places = {"original": original, "folder": original.parent, "copy": copy}
                text = _STAND_IN.format_map({key: str(at) for key, at in places.items()}).encode()
            name = f"{alias}.py" if alias and file == sources.file else file
            _write(folder / "modules" / name, text)
    return folder / "modules"


def _text_of(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except OSError:
        return None


def _write(path: Path, text: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text)


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:  # and not a forked child
        shutil.rmtree(folder, ignore_errors=True)
