"""The folder of counterexamples: each file, the script beside it, and whose they are."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from sketchcheck._checks import InputError
from sketchcheck._output import write_atomically
from sketchcheck.judge._job import Job
from sketchcheck.judge._outcome import Counterexample, Outcome
from sketchcheck.report import _stored
from sketchcheck.report.script._snippet import snippet


class Folder:
    """Stores what one run finds. A shrunk counterexample takes the place of the first one."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self._files: dict[int, list[Path]] = {}
        self._created: set[Path] = set()

    @property
    def files(self) -> list[str]:
        return [path.as_posix() for paths in self._files.values() for path in paths]

    def keep(self, job: Job, outcome: Outcome) -> None:
        if not (outcome.counterexample and outcome._has_failed):
            return
        key = id(job)
        earlier, path = self._files.get(key, []), self.path / file_name(outcome)
        self._write(path, _stored.to_json(outcome.counterexample))
        self._files[key] = [path]
        if script := snippet(outcome):
            self._write(script_path := self.path / script_name(outcome), script)
            self._files[key].append(script_path)
        in_use = {path for paths in self._files.values() for path in paths}
        for superseded in self._created.intersection(earlier) - in_use:
            with suppress(OSError):
                superseded.unlink()

    def _write(self, path: Path, text: str) -> None:
        if not path.exists():
            self._created.add(path)
        write_atomically(path, text + "\n")


def file_name(outcome: Outcome) -> str:
    assert outcome.counterexample is not None
    return _stored.file_name(outcome.counterexample)


def script_name(outcome: Outcome) -> str:
    """It never starts like a test's, which pytest would collect."""
    return f"show-{file_name(outcome).removesuffix('.json')}.py"


def files_of(source: Path) -> list[str]:
    """The counterexamples in a file or a folder, and their scripts."""
    stored = list(counterexamples_in(source, [])) if source.is_dir() else [source]
    scripts = [path.with_name(f"show-{path.stem}.py") for path in stored]
    return [path.as_posix() for path in [*stored, *scripts] if path.exists()]


def counterexamples_in(
    folder: str | os.PathLike[str], problems: list[str]
) -> dict[Path, Counterexample]:
    """Other JSON, such as a report, is passed over. What is damaged is named in ``problems``."""
    found = {}
    for path in sorted(Path(folder).glob("*.json")):
        try:
            found[path] = _stored.load_counterexample(path)
        except _stored.OtherFormat:
            continue
        except InputError as error:
            problems.append(str(error))
    return found


def is_about(stored: Counterexample, subject: str) -> bool:
    """A function may be named by its file or its module, and from another folder or system."""
    if stored.subject == subject:
        return True
    (place, function), (other_place, other_function) = map(_parts, (stored.subject, subject))
    shared = min(len(place), len(other_place))
    return function == other_function and shared > 0 and place[-shared:] == other_place[-shared:]


def _parts(subject: str) -> tuple[list[str], str]:
    place, _, function = subject.rpartition(":")
    return re.findall(r"[^./\\]+", place.removesuffix(".py")), function


def portable(outcome: Outcome) -> Outcome:
    """Its counterexample names files from the current folder, and with forward slashes."""
    if (stored := outcome.counterexample) is None:
        return outcome

    def from_here(path: str) -> str:
        whole = Path(os.path.abspath(path))
        is_below = whole.is_relative_to(Path.cwd())
        return (whole.relative_to(Path.cwd()) if is_below else Path(path)).as_posix()

    return replace(outcome, counterexample=_with_paths(stored, from_here))


def located(stored: Counterexample, file: Path | None) -> Counterexample:
    """With paths that work here: on any system, and also from below the project's folder."""
    above = [] if file is None else list(file.absolute().parents)

    def found(path: str) -> str:
        if os.path.exists(path):
            return path
        path = path.replace("\\", "/")
        candidates = [Path(path), *(folder / path for folder in above)]
        return next((candidate.as_posix() for candidate in candidates if candidate.exists()), path)

    return _with_paths(stored, found)


def _with_paths(stored: Counterexample, change: Callable[[str], str]) -> Counterexample:
    def changed(name: str) -> str:
        place, colon, attribute = name.rpartition(":")
        return change(place) + colon + attribute if place.endswith(".py") else name

    baseline = stored.baseline and replace(stored.baseline, name=changed(stored.baseline.name))
    return replace(
        stored,
        subject=changed(stored.subject),
        contract=changed(stored.contract),
        baseline=baseline,
    )
