"""The sides of a comparison: the working tree, a commit, or what an environment has installed."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from sketchcheck._address import Address
from sketchcheck._checks import InputError
from sketchcheck.comparison import _git
from sketchcheck.comparison._checkout import Checkout, check_out
from sketchcheck.comparison._layout import layout_of
from sketchcheck.guest._loading import Recipe
from sketchcheck.guest._trees import Tree, locate
from sketchcheck.subjects._importing._sources import (
    imported_by,
    initialisers_of,
    sources_of,
    top_of,
)
from sketchcheck.subjects._launching import import_path, launch_by_name, place_of
from sketchcheck.workers._remote import Launch

HOMES_OF_ADAPTERS = "test", "tests", "testing", "benchmarks"


@dataclass(frozen=True)
class Side:
    """How to start one version of a subject, and what it stands for."""

    launch: Launch
    title: str = ""
    project: Tree | None = None  # the working tree
    file: str = ""  # the target's, from the top, if the project has it
    kept: Sequence[str] = ()  # what it is meant to take from the working tree, from the top
    checkout: Checkout | None = None
    takes_arrays: bool = True  # False for a built-in subject, whose adapter converts them

    @property
    def tree(self) -> Tree | None:
        """That its code must come from. None for what an environment has installed."""
        return self.launch.recipe.tree


class Project:
    """The working tree in which a target is named."""

    def __init__(self, name: str, top: Path | None) -> None:
        """Without a ``top`` there is no repository, and the current folder stands in."""
        self.name, self.address = name, Address.parse(name)
        self.top = top or Path.cwd().resolve()
        self._ignored = _git.ignored(top) if top else []
        self._worktrees = _git.worktrees(top) if top else []
        self._cwd = self.path_of(Path.cwd())
        self._named_file = self.path_of(self.address.path) if self.address.is_file else None
        self.tree, self._import_roots = self._tree_at(self.top, takes_builds=True)
        self.file = self._file_in(self.tree)

    @classmethod
    def of(cls, name: str, revision: str | None = None) -> Project:
        """Among repositories that hold one another, the outermost that the user works in and that
        has the revision."""
        address = Address.parse(name)
        folders = [*address.path.parents] if address.is_file else [Path.cwd()]
        inside = [f for f in folders if f.is_relative_to(Path.cwd())] or folders
        try:
            tops = [_git.top_of(next(filter(Path.is_dir, inside), Path.cwd()))]
        except InputError as error:
            if revision is None:
                return cls(name, None)
            tops, failure = [], error
        with suppress(InputError):
            if not tops or _belongs_to(_git.top_of(Path.cwd()), tops[0], address):
                tops.insert(0, _git.top_of(Path.cwd()))
        if not tops:
            raise InputError(f"{address.place} has no revisions: {failure}")
        for top in tops:
            with suppress(InputError):
                _git.commit_of(top, revision or "HEAD")
                return cls(name, top)
        return cls(name, tops[0])

    def path_of(self, path: str | os.PathLike[str]) -> Path | None:
        """From the top, if it lies below."""
        found = locate(Path(path), [str(self.top)])
        return found and found[1]

    def paths_to_keep(self, given: Iterable[str | os.PathLike[str]]) -> list[str]:
        kept = []
        for path in given:
            inside = self.path_of(os.path.expanduser(path))
            if not (inside and inside.parts and (self.top / inside).exists()):
                raise InputError(f"cannot keep {path}: it is no file or folder inside {self.top}")
            kept.append(inside.as_posix())
        return kept

    def working_tree(self, python: str = "") -> Side:
        launch = self._launch(self.tree, self._import_roots, self.file, python)
        return Side(launch, "the working tree", self.tree, _text(self.file))

    def at_commit(
        self, commit: str, folder: Path, python: str, keep: Iterable[str], new_python: str = ""
    ) -> Side:
        """Checks the commit out into the empty ``folder``. What NEW's environment has built is
        not this commit's."""
        checkout = check_out(self.top, _git.commit_of(self.top, commit), folder)
        for path in self.paths_to_keep(self.top / path for path in keep):
            checkout.keep(Path(path))
        side = self.in_checkout(
            checkout, f"commit {commit[:10]}", python, is_built=python not in ("", new_python)
        )
        checkout.share(self._ignored)
        return side

    def in_checkout(
        self, checkout: Checkout, title: str, python: str = "", *, is_built: bool = False
    ) -> Side:
        """A target that the checkout lacks is added to it. ``is_built`` says that the environment
        may have the compiled parts of this very commit."""
        tree, import_roots = self._tree_at(checkout.root, takes_builds=is_built)
        in_place = self._file_in(tree)
        file = in_place or self._former_file(checkout, tree)
        is_moved = file != in_place
        if file is None and self.file is None:
            raise InputError(f"{self.address.place} is neither in {title} nor in the working tree")
        if file is None and (file := self.file):
            if lost := [path for path in checkout.lost_submodules if file.is_relative_to(path)]:
                raise InputError(f"cannot load {self.name} from {title}{about_submodules(lost)}")
            for path in self._adapter_files(file, tree):
                if not (checkout.root / path).exists():
                    checkout.keep(path)
            tree, import_roots = self._tree_at(checkout.root, takes_builds=is_built)
        # A package that is new must not come from a copy that was installed from the working tree.
        tree = replace(tree, modules=self.tree.modules | tree.modules)
        launch = self._launch(tree, import_roots, file, python, by_file=is_moved)
        cwd = checkout.root / self._cwd if self._cwd else Path.cwd()
        cwd.mkdir(parents=True, exist_ok=True)
        recipe = replace(self._with_fallback(launch.recipe), on_demand=checkout.on_demand)
        variables = launch.variables | dict.fromkeys(_git.hook_variables()) | {"PWD": str(cwd)}
        launch = Launch(f"{self.name} from {title}", recipe, python, str(cwd), variables)
        return Side(launch, title, self.tree, _text(file), checkout.kept, checkout)

    def in_environment(self, python: str, keep: Sequence[str]) -> Side:
        """What is installed there comes first, or the working tree would stand in for it."""
        place, roots = self.address.place, [self.top / folder for folder in self._import_roots]
        if self.address.is_file:
            place, root = place_of(self.address.path)
            roots.insert(0, root)
        recipe = Recipe(place, self.address.attribute, last=[*map(str, roots), os.getcwd()])
        if self.file:
            recipe = replace(self._with_fallback(recipe), fallback_file=str(self.top / self.file))
        kept_modules = [self.top / path for path in keep]
        recipe = replace(recipe, overrides=dict(map(_module_and_file, _modules_in(kept_modules))))
        launch = Launch(f"{self.name} under {python}", recipe, python)
        launch = replace(launch, variables={"PYTHONPATH": None})
        return Side(launch, python, self.tree, _text(self.file), keep)

    def _tree_at(self, root: Path, *, takes_builds: bool) -> tuple[Tree, list[Path]]:
        anchors = [self._cwd or Path(), *([self._named_file.parent] if self._named_file else [])]
        ignored = [path.removesuffix("/") for path in self._ignored if path.endswith("/")]
        wanted = "" if self.address.is_file else self.address.place
        layout = layout_of(root, ignored, anchors, wanted)
        others = sorted({str(other) for other in [self.top, *self._worktrees] if other != root})
        tree = Tree(str(root), layout.modules, layout.published, others, ignored, takes_builds)
        return tree, layout.import_roots

    def _file_in(self, tree: Tree) -> Path | None:
        """The target's, from the root."""
        root, place = Path(tree.root), self.address.place
        if self.address.is_file:
            file = self._named_file
            return file if file and (root / file).is_file() else None
        on_the_path = filter(None, map(self.path_of, [os.getcwd(), *import_path()]))
        stems = [root / folder / place.replace(".", "/") for folder in on_the_path]
        files = [Path(f"{stem}{ending}") for stem in stems for ending in ("/__init__.py", ".py")]
        for file in filter(None, [*files, tree.source_of(place)]):
            if file.is_file() and tree.locate(file):
                return file.relative_to(root)
        return None

    def _former_file(self, checkout: Checkout, tree: Tree) -> Path | None:
        """Of a target that has moved, and would otherwise pass for a new function: the same
        module in another folder, or what git sees as its earlier name."""
        if self.file is None:
            return None
        module, _ = place_of(self.top / self.file)
        module = self.file.stem if module.endswith(".py") else module
        if same := tree.source_of(module):
            path = same.relative_to(tree.root)
            if not (self.top / path).exists():  # Or it is another file of that name.
                return path
        with suppress(InputError):  # asv also knows Mercurial.
            return _git.former_name(self.top, checkout.commit, self.file)
        return None

    def _adapter_files(self, file: Path, old: Tree) -> list[Path]:
        """The file, what makes its folders packages, and its helpers beside it or in its package.

        Where the project keeps its library, a new module may as well be the function itself. It is
        a helper if the adapter also imports a part of the project that ``old`` has.
        """
        sources = sources_of(self.top / file, (self.top / file).read_bytes())
        wraps_another = any(map(old.source_of, imported_by(sources.text) - {sources.top}))
        is_apart = self.path_of(sources.root) not in self._import_roots
        paths = initialisers_of(sources.file)
        for path, _ in sources.texts:
            if len(path.parts) == 1:
                is_helper = is_apart or wraps_another
            else:
                is_helper = top_of(path) == sources.top and sources.top in HOMES_OF_ADAPTERS
            paths += [path] if is_helper else []
        found = [sources.root / path for path in paths]
        return [file, *filter(None, (self.path_of(path) for path in found if path.exists()))]

    def _with_fallback(self, recipe: Recipe) -> Recipe:
        text = (self.top / self.file).read_bytes() if self.file else b""
        return replace(recipe, fallback_text=text)

    def _launch(
        self,
        tree: Tree,
        roots: list[Path],
        file: Path | None,
        python: str,
        *,
        by_file: bool = False,
    ) -> Launch:
        """As from the working tree, but with each of its folders replaced by that of ``tree``."""
        root = Path(tree.root)

        def moved(entry: str) -> str:
            # The name stands for any file in that folder.
            found = tree.locate(Path(entry, "__init__.py"))
            is_here = found and found[0] == self.top
            return str(root / found[1].parent) if found and is_here else entry

        by_file = by_file or bool(self._named_file)
        name = f"{root / file}:{self.address.attribute}" if file and by_file else self.name
        launch = launch_by_name(name, python)
        recipe = launch.recipe
        first = [*map(moved, recipe.first)]
        last = [*map(moved, recipe.last), *(str(root / folder) for folder in roots)]
        path = launch.variables["PYTHONPATH"]
        variables = {"PYTHONPATH": path and os.pathsep.join(map(moved, path.split(os.pathsep)))}
        recipe = replace(recipe, first=first, last=last, tree=tree)
        return replace(launch, name=self.name, recipe=recipe, variables=variables)


def about_submodules(lost: Sequence[str]) -> str:
    return (
        f". This clone lacks the commit that it names for the submodule {', '.join(lost)}: fetch "
        f"more of that one's history, or give --keep {lost[0]} to use the working tree's"
    )


def _belongs_to(outer: Path, inner: Path, address: Address) -> bool:
    """Whether the repository ``outer`` reaches the target's through a submodule or a link."""
    found = locate(address.path, [str(outer)]) if address.is_file and outer != inner else None
    ways = [path.as_posix() for path in found[1].parents[:-1]] if found else []
    listed = _git.git(outer, "--literal-pathspecs", "ls-files", "-z", "--", *ways) if ways else ""
    return not {*ways}.isdisjoint(_git.entries(listed))


def _modules_in(paths: Iterable[Path]) -> list[Path]:
    files = (file for path in paths for file in (path.rglob("*.py") if path.is_dir() else [path]))
    return [file for file in files if file.suffix == ".py"]


def _module_and_file(file: Path) -> tuple[str, str]:
    place, _ = place_of(file)
    return file.stem if place.endswith(".py") else place, str(file)


def _text(file: Path | None) -> str:
    return file.as_posix() if file else ""
