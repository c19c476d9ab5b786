"""The subject as of the commit that asv is measuring, behind today's adapter."""

import os
import sys
from collections.abc import Callable
from contextlib import chdir
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from sketchcheck._checks import InputError
from sketchcheck.comparison._checkout import Checkout
from sketchcheck.comparison._provenance import Provenance, missing_because_new
from sketchcheck.comparison._sides import Project, Side
from sketchcheck.guest._failures import described
from sketchcheck.guest._inventory import module_files
from sketchcheck.guest._loading import load
from sketchcheck.guest._trees import Tree
from sketchcheck.judge.calls._refusals import one_line
from sketchcheck.workers._remote import Inventory

Function = Callable[..., Any]


class NotYetWritten(BaseException):
    """The commit lacks the function. No ``Exception``, which would pass for a refusal."""


def measured_checkout() -> Path | None:
    """Not by ASV_BUILD_DIR, which is unset if an earlier run installed the commit."""
    checkout = Path(os.environ.get("ASV_ENV_DIR", ""), "project")
    return checkout.resolve() if "ASV_ENV_DIR" in os.environ and checkout.is_dir() else None


def load_from(checkout: Path, name: str, folder: Path, *_: object) -> Function:
    """``name`` starts at ``folder`` of the working tree. This process is then that commit's."""
    with chdir(folder):
        project = Project.of(name)
        files = Checkout(project.top, checkout, os.environ.get("ASV_COMMIT", "HEAD"))
        side = project.in_checkout(files, "the commit", is_built=True)
    recipe = side.launch.recipe
    assert recipe.tree is not None
    # What asv installed is this commit too, with all that its build adds.
    recipe = replace(recipe, tree=replace(recipe.tree, is_installed_too=True))
    recipe = replace(recipe, fallback_file=str(checkout / side.file))
    if not project.address.is_file:
        recipe = replace(recipe, first=[], last=[*recipe.first, *recipe.last])
    if "ASV" in os.environ:
        os.chdir(side.launch.cwd or checkout)
        _forget_modules_of(project.tree)
    try:
        loaded = load(recipe)
    except (Exception, SystemExit) as error:
        _raise_if_new(error, side)
        raise InputError(f"cannot load {name}: {one_line(error)}") from error

    @cache
    def is_all_new() -> bool:
        """Asked after the first call, which may import."""
        found = Inventory(loaded.file, "", "", module_files(), stands_alone=loaded.stands_alone)
        return Provenance("the subject", side, found).is_all_new

    def call(*arguments: Any) -> Any:
        try:
            answer = loaded.function(*arguments)
        except (ImportError, AttributeError) as error:
            _raise_if_new(error, side)
            raise
        if is_all_new():
            raise NotYetWritten(f"{name} uses no code that this commit has")
        return answer

    return call


def _forget_modules_of(working_tree: Tree) -> None:
    """The suite or its contract may have imported today's library."""
    for name, file in module_files().items():
        if (place := working_tree.locate(Path(file))) and place[0] == Path(working_tree.root):
            del sys.modules[name]


def _raise_if_new(error: BaseException, side: Side) -> None:
    if name := missing_because_new([described(error)], side, {}):
        raise NotYetWritten(f"this commit has no {name}") from error
