"""The files of one commit in a folder of ours, and what the working tree adds to them."""

import os
import shutil
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from sketchcheck._checks import InputError
from sketchcheck.comparison import _git
from sketchcheck.guest._trees import is_compiled, locate

_SUBMODULE, _LINK = "160000", "120000"
_BUILD_PRODUCTS = "__pycache__", "build", "dist", "*.egg-info", "*.pyc", "*.nb[ic]"
_ENVIRONMENT_MARKS = "pyvenv.cfg", "conda-meta"


@dataclass
class Checkout:
    top: Path  # of the working tree
    root: Path
    commit: str
    # Files that pass through a filter such as LFS's, with the command that produces each.
    on_demand: dict[str, tuple[list[str], dict[str, str]]] = field(default_factory=dict)
    lost_submodules: list[str] = field(default_factory=list)  # whose commit is not at hand
    kept: list[str] = field(default_factory=list)  # copied from the working tree
    shared: list[str] = field(default_factory=list)  # ignored by git, and so of no commit

    def keep(self, path: Path) -> None:
        """Replace a file or a folder, given from the top, with the working tree's."""
        source, copy = self.top / path, self.root / path
        if not copy.parent.resolve().is_relative_to(self.root):
            return  # A link leads out of the repository, to what every commit shares.
        if copy.is_dir() and not copy.is_symlink():
            shutil.rmtree(copy)
        copy.unlink(missing_ok=True)
        copy.parent.mkdir(parents=True, exist_ok=True)
        if source.is_dir():
            skipped = shutil.ignore_patterns("__pycache__", ".git")
            shutil.copytree(source, copy, ignore=skipped, ignore_dangling_symlinks=True)
        else:
            shutil.copy(source, copy)
        for file in [file for file in self.on_demand if Path(file).is_relative_to(copy)]:
            del self.on_demand[file]
        self.kept.append(path.as_posix())

    def share(self, ignored: list[str]) -> None:
        """Add data and generated modules, such as a _version.py. Not what was compiled or cached,
        for that is the working tree's code in another form."""
        for path in map(Path, ignored):
            source, copy = self.top / path, self.root / path
            is_product = any(map(path.match, _BUILD_PRODUCTS)) or is_compiled(path)
            is_environment = any((source / mark).exists() for mark in _ENVIRONMENT_MARKS)
            is_cache = source.is_dir() and (path.name[0] == "." or "cache" in path.name.lower())
            has_room = copy.parent.is_dir() and not os.path.lexists(copy)
            if is_product or is_environment or is_cache or not has_room:
                continue
            with suppress(OSError):  # Windows may allow no links.
                if path.suffix == ".py":
                    shutil.copyfile(source, copy)
                else:
                    copy.symlink_to(source, source.is_dir())
                self.shared.append(path.as_posix())

    def write(self, repository: Path, commit: str, path: Path = Path()) -> None:
        """Through an index of its own: an archive would lack what is marked export-ignore.

        ``repository`` is git's own folder, of the project or of the submodule at ``path``.
        """
        folder = self.root / path
        folder.mkdir(parents=True, exist_ok=True)
        index = self.root.with_name(f"index-{len(os.listdir(self.root.parent))}")
        variables = {"GIT_DIR": repository, "GIT_WORK_TREE": folder, "GIT_INDEX_FILE": index}
        places = {name: str(value) for name, value in variables.items()}
        whole = _settings("core.sparseCheckout=false", "core.splitIndex=false")
        whole += _settings("core.fsmonitor=false", f"core.hooksPath={os.devnull}")

        def git(*arguments: str, stdin: str = "") -> list[str]:
            return _git.entries(_git.git(folder, *whole, *arguments, stdin=stdin, **places))

        git("read-tree", "--no-recurse-submodules", commit)
        listing = [entry.partition("\t") for entry in git("ls-files", "-z", "--stage")]
        names = "".join(f"{name}\0" for _, _, name in listing)
        attributes = git("check-attr", "-z", "--cached", "--stdin", "filter", stdin=names)
        filters = dict(zip(attributes[::3], attributes[2::3], strict=True))
        drivers = set(filters.values()) - {"unspecified", "unset", "set"}
        off = [
            f"filter.{d}.{key}" for d in drivers for key in ("smudge=", "process=", "required=0")
        ]
        git(*_settings(*off), "checkout-index", "--all")
        for about, _, name in listing:
            mode, target, _ = about.split()
            if mode == _SUBMODULE:
                self._write_submodule(repository, target, path / name)
            elif mode == _LINK:
                self._mend_link(path / name)
            elif filters[name] in drivers:
                command = ["git", "-C", str(folder), *whole, "checkout-index", "-f", "--", name]
                self.on_demand[str(folder / name)] = command, places

    def _write_submodule(self, parent: Path, commit: str, path: Path) -> None:
        """It may since have moved or been removed, so any that has the commit will do."""
        common = parent / _git.git(self.top, "rev-parse", "--git-common-dir", GIT_DIR=str(parent))
        candidates = [self.top / path / ".git"]
        for home in dict.fromkeys([parent, common]):
            candidates += [head.parent for head in home.glob("modules/**/HEAD")]
        listing = map(str.split, _git.entries(_git.git(self.top, "ls-files", "-z", "--stage")))
        candidates += [self.top / row[-1] / ".git" for row in listing if row[0] == _SUBMODULE]
        for candidate in candidates:
            try:
                found = _git.git(self.top, "rev-parse", "--resolve-git-dir", str(candidate))
                own = {"GIT_DIR": found, "GIT_WORK_TREE": str(self.root)}
                _git.git(self.top, "cat-file", "-e", f"{commit}^{{tree}}", **own)
            except InputError:
                continue
            return self.write(Path(found), commit, path)
        self.lost_submodules.append(path.as_posix())
        return None

    def _mend_link(self, path: Path) -> None:
        """A link into the working tree must lead into this commit, and one that leaves the
        repository must still lead where it did."""
        link = self.root / path
        if not link.is_symlink():
            return
        target = Path(os.path.normpath((self.top / path).parent / os.readlink(link)))
        if inside := locate(target, [str(self.top)]):
            target = self.root / inside[1]
        link.unlink()
        link.symlink_to(target, (self.top / path).is_dir())


def check_out(top: Path, commit: str, folder: Path) -> Checkout:
    """``folder`` is empty. The checkout gets the working tree's name, which code may read."""
    checkout = Checkout(top, folder.resolve() / (top.name or "checkout"), commit)
    checkout.write(Path(_git.git(top, "rev-parse", "--absolute-git-dir")), commit)
    return checkout


def _settings(*assignments: str) -> list[str]:
    return [word for assignment in assignments for word in ("-c", assignment)]
