"""The matrix in a tar archive, such as a SuiteSparse download. Nothing is written to disk."""

import tarfile
from dataclasses import replace
from itertools import islice
from pathlib import PurePosixPath

from sketchcheck._checks import InputError
from sketchcheck.io import _limits
from sketchcheck.io._folder import TENX_LAYOUT, tenx_matrices
from sketchcheck.io._options import Reading
from sketchcheck.io._source import Source, without_compression
from sketchcheck.io._text import quoted

_PROSE = (".txt", ".md", ".rst", ".html", ".pdf", ".png", ".jpg", ".svg", "")
_WITH_VARIABLES = (".mat", ".npz", ".h5", ".hdf5", ".h5ad", ".loom", ".nc", ".parquet")


def is_tar(head: bytes) -> bool:
    """By the checksum of its first header, since the oldest archives have no other mark."""
    try:
        tarfile.TarInfo.frombuf(head[: tarfile.BLOCKSIZE], "utf-8", "replace")
    except tarfile.TarError, ValueError:
        return False
    return True


def unpack(source: Source, path: str, reading: Reading) -> tuple[Source, str]:
    """The member's content and name. ``variable`` is used up if it names the member."""
    with source.seekable() as stream:
        try:
            archive = tarfile.TarFile(fileobj=stream, encoding="utf-8", errors="replace")
            members = list(islice(archive, _limits.MAX_MEMBERS + 1))
            if len(members) > _limits.MAX_MEMBERS:
                raise InputError(f"it exceeds the limit of {_limits.MAX_MEMBERS:,} members")
            # tarfile takes a damaged or missing header for the end.
            stream.seek(archive.offset)
            if stream.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
                raise tarfile.ReadError("it has no proper end")
            # Links are candidates too, or another member would be taken for the matrix.
            files = {str(PurePosixPath(m.name)): m for m in members if not m.isdir()}
            name = _choose(list(files), path, reading)
            if not files[name].isfile():
                target = files[name].linkname
                kind = f"a link to {quoted(target)}, which is not followed" if target else "no file"
                raise InputError(f"its member {quoted(name)} is {kind}")
            if files[name].issparse():
                _limits.check_expansion(source.stored_size, files[name].size)
            content = archive.extractfile(files[name])
            assert content is not None
            return source.member(content.read()), name
        except InputError:
            raise
        except (tarfile.TarError, ValueError, OverflowError, RecursionError) as error:
            raise InputError(f"the tar archive is corrupt or truncated ({error})") from error


def _choose(names: list[str], path: str, reading: Reading) -> str:
    # macOS adds a hidden twin of each file.
    names = [name for name in names if not PurePosixPath(name).name.startswith(".")]
    if not names:
        raise InputError("the tar archive holds no file")
    listing = ", ".join(map(quoted, names[:20])) + ", …" * (len(names) > 20)
    plain = {name: without_compression(name) for name in names}
    wanted = reading.options.variable
    # On Windows, people type a member's path with backslashes.
    asked = [name for name in names if wanted in (name, name.replace("/", "\\"))] or [
        name for name in names if wanted in (PurePosixPath(name).name, plain[name].stem)
    ]
    among = asked or names
    data = [name for name in among if plain[name].suffix.lower() not in _PROSE] or among
    titles = [without_compression(path).stem]
    titled = [name for name in data if plain[name].stem in [plain[name].parent.name, *titles]]
    tenx = tenx_matrices(names)
    chosen = data if asked else titled or tenx or data
    if asked:
        reading.options = replace(reading.options, variable=None)
    elif wanted is not None and plain[chosen[0]].suffix.lower() not in _WITH_VARIABLES:
        raise InputError(f"it has no member {quoted(wanted)}, only {listing}")
    if len(chosen) > 1:
        hint = f"; choose one, as in {reading.how('variable', chosen[0])}" * (wanted is None)
        raise InputError(f"it holds several files: {listing}{hint}")
    if chosen[0] in tenx:
        reading.notices.append(f"read {quoted(chosen[0])}, {TENX_LAYOUT}")
    elif len(names) > 1 and not asked:
        reading.notices.append(f"read {quoted(chosen[0])}, among {listing}")
    return chosen[0]
