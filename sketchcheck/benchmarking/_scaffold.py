"""The files that put one more function under a gate, a comparison and asv, in its repository."""

import json
import os
import re
import shlex
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import chain, count
from keyword import iskeyword
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

import jinja2

from sketchcheck._address import Address
from sketchcheck._checks import InputError
from sketchcheck._options import Options
from sketchcheck._output import shell_join
from sketchcheck._project import (
    FILE_NAME,
    Gate,
    gate_as_toml,
    parse_project,
    project_root,
    read_file,
    with_gate,
)
from sketchcheck.claims._contract import Contract
from sketchcheck.comparison import _git

_BUILD_FILES = "pyproject.toml", "setup.py", "setup.cfg"
_PACKAGED = re.compile(r"^\[(project|build-system|tool\.poetry|metadata)\]|\bsetup\(", re.MULTILINE)
_COMPILED = re.compile(r"mesonpy|scikit.build|maturin|ext.modules|cythonize|pybind11|nanobind")
_THREADS = [f"{library}_NUM_THREADS" for library in ("MKL", "NUMBA", "OMP", "OPENBLAS")]
_THREADS.append("VECLIB_MAXIMUM_THREADS")
# The one workflow finds every gate's suite by this.
_SUITE_PREFIX = "bench_sketchcheck_"


@dataclass(frozen=True)
class Scaffold:
    gate: str  # its name
    project_file: Path
    project_text: str | None  # None if the gate is there already
    files: dict[Path, str]  # to be written unless they exist
    commands: list[tuple[str, str]]  # to run next, each with what it does
    notes: list[str]


def scaffold(
    target: str, contract: Contract, options: Options, source: str, name: str | None
) -> Scaffold:
    layout = _Layout(target, contract, options, source, name)
    in_workflow = [layout.folder, layout.requirement(), layout.suites_glob, layout.counterexamples]
    if re.search(r"\$\{\{|[\x00-\x1f]", " ".join(in_workflow)):
        raise InputError("a workflow cannot hold a path with ${{ or a control character in it")
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "templates"),
        undefined=jinja2.StrictUndefined,
        # GitHub's own expressions have jinja's usual marks.
        variable_start_string="<<",
        variable_end_string=">>",
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(text=_literal, shell=shlex.quote)
    templates, files = {layout.workflow: "workflow.yml.j2"}, {}
    if layout.has_suite:
        templates[layout.suite] = "suite.py.j2"
        files[layout.config] = json.dumps(layout.asv_settings(), indent=2) + "\n"
        files[layout.suite.with_name("__init__.py")] = ""
        files[layout.root / ".asv" / ".gitignore"] = "*\n"
    for path, template in templates.items():
        files[path] = environment.get_template(template).render(it=layout)
    project_file = layout.root / FILE_NAME
    return Scaffold(
        layout.name,
        project_file,
        layout.project_text(),
        dict(sorted(files.items())),
        layout.commands([project_file, *files]),
        layout.notes(),
    )


def _literal(value: object) -> str:
    """Valid in both Python and YAML."""
    return json.dumps(value, ensure_ascii=False)


class _Layout:
    """What the templates need to know. Their paths and commands start at ``root``."""

    def __init__(
        self, target: str, contract: Contract, options: Options, source: str, name: str | None
    ) -> None:
        self.top, here = _git.top_of(Path.cwd()), Path.cwd().resolve()
        folders = [folder for folder in (here, *here.parents) if folder.is_relative_to(self.top)]
        gated = project_root(here)
        roots = (f for f in folders if f == gated or _PACKAGED.search(_build_text(f)))
        self.root = next(roots, self.top)
        self.is_packaged = bool(_PACKAGED.search(_build_text(self.root)))
        self.is_compiled = bool(_COMPILED.search(_build_text(self.root)))
        self.has_requirements = (self.root / "requirements.txt").exists()
        self.folder = self.root.relative_to(self.top).as_posix()
        self.python = f"{sys.version_info.major}.{sys.version_info.minor}"
        self._source = source
        self.has_claims, self.has_loss = bool(contract.claims), bool(contract.loss)
        self.has_suite = bool(contract.arguments or contract.loss)

        self.target = self._from_root(target)
        address = contract._address
        self.contract = self._from_root(address) if ":" in address else address
        self.options = options.without("contract").given
        if self.options.get("arrays") == "numpy":
            del self.options["arrays"]
        if options.matrices:
            self.options["matrices"] = [self.relative(Path(f).absolute()) for f in options.matrices]

        self._text = read_file(self.root / FILE_NAME)
        self._project = parse_project(self._text, self.root)
        self._existing = self._same_gate(name)
        self.name = self._existing.name if self._existing else name or self._free_name()
        self.class_name = "".join(word.title() for word in _identifier(self.name).split("_"))
        if not self.class_name.isidentifier() or iskeyword(self.class_name):
            self.class_name = f"Gate{self.class_name}"

        # asv refuses to choose between the two.
        commented = self.root / "asv.conf.jsonc"
        self.config = commented if commented.exists() else self.root / "asv.conf.json"
        self.suite = self._benchmark_folder() / f"{_SUITE_PREFIX}{_identifier(self.name)}.py"
        self.suites_glob = self.relative(self.suite.with_name(f"{_SUITE_PREFIX}*.py"))
        self.bench_flags = ["--bench", f"^{_SUITE_PREFIX}"]
        if self.config == commented:
            self.bench_flags += ["--config", commented.name]
        self.counterexamples = Path(self.folder, self._project.defaults.out).as_posix()
        stem = "sketchcheck" if self.folder == "." else f"sketchcheck-{_identifier(self.folder)}"
        self.workflow = self.top / ".github" / "workflows" / f"{stem}.yml"

    def project_text(self) -> str | None:
        if self._existing:
            return None
        keys = {"name": self.name, "target": self.target, "contract": self.contract}
        keys |= {name.replace("_", "-"): value for name, value in self.options.items()}
        text = with_gate(self._text, keys)
        try:
            parse_project(text, self.root)
        except InputError as error:  # Such as when the gates are one inline array.
            raise InputError(
                f"cannot append to the gates in {self.root / FILE_NAME}; add this one by hand:\n"
                + gate_as_toml(keys)
            ) from error
        return text

    def _same_gate(self, name: str | None) -> Gate | None:
        """A name of its own makes a further gate for the same function."""
        for gate in self._project.gates:
            has_target = Address.parse(self.target) == tuple(
                gate.target.removeprefix("./").rsplit(":", 1)
            )
            is_same = has_target and gate.options.contract == self.contract
            if is_same and name in (None, gate.name):
                return gate
        if name and _identifier(name) in {_identifier(gate.name) for gate in self._project.gates}:
            raise InputError(f"another gate has the name {name!r}, or one too like it")
        return None

    def _free_name(self) -> str:
        place, function = Address.parse(self.target)
        module = re.split(r"[/.]", place.removesuffix(".py"))[-1]
        names = chain([function, f"{module}-{function}"], (f"{function}-{n}" for n in count(2)))
        taken = {_identifier(gate.name) for gate in self._project.gates}
        return next(name for name in names if _identifier(name) not in taken)

    def relative(self, path: Path) -> str:
        return Path(os.path.relpath(path, self.root)).as_posix()

    def requirement(self, extras: str = "", folder: str = ".") -> str:
        """A source inside the repository is named from ``folder``, which stands for the root."""
        local = self._local_source()
        if local and local.is_relative_to(self.top):
            return f"{folder}/{self.relative(local)}{extras}"
        address = self._source.replace("{", "%7B").replace("}", "%7D")
        return f"sketchcheck{extras} @ {address}"

    def asv_settings(self) -> dict[str, Any]:
        wanted = [self.requirement(folder="{conf_dir}")]
        wanted += [self.options["arrays"]] if "arrays" in self.options else []
        installs = [("env_dir", wanted)]
        if self.has_requirements:  # Its paths, as in "-e .", start at the project's folder.
            installs.append(("conf_dir", ["-r", "requirements.txt"]))
        if self.is_packaged:
            # pip would keep the working tree or another commit's build, at the same version.
            installs.append(("env_dir", ["--force-reinstall", "--no-deps", "{wheel_file}"]))
            installs.append(("env_dir", ["{wheel_file}"]))
        build = "python -m pip wheel --no-deps -w {build_cache_dir} {build_dir}"
        return {
            "version": 1,
            "project": self.root.name,
            "repo": self.relative(self.top),
            "repo_subdir": "" if self.folder == "." else self.folder,
            "branches": ["HEAD"],
            "environment_type": "virtualenv",
            "matrix": {"env_nobuild": dict.fromkeys(_THREADS, "1")},
            "build_command": [build] if self.is_packaged else [],
            "install_command": [
                f"in-dir={{{folder}}} python -m pip install {shlex.join(words)}"
                for folder, words in installs
            ],
            "uninstall_command": [],
            "benchmark_dir": self.relative(self.suite.parent),
            **{f"{kind}_dir": f".asv/{kind}" for kind in ("env", "results", "html")},
        }

    def commands(self, files: list[Path]) -> list[tuple[str, str]]:
        kept = [self.relative(path) for path in sorted(files) if ".asv" not in path.parts]
        lacks_asv = self.has_suite and not all(map(find_spec, ["asv", "virtualenv"]))
        check = ["sketchcheck", "check", self.name]
        wanted = [
            (self.root != Path.cwd().resolve(), ["cd", str(self.root)], ""),
            (lacks_asv, ["python", "-m", "pip", "install", self.requirement("[asv]")], "get asv"),
            (self.has_claims, check, "the guarantees"),
            (
                self.has_loss and not self.is_compiled,
                [*check, "--against", "HEAD"],
                "also the working tree's accuracy against the last commit's",
            ),
            (True, ["git", "add", *kept], "keep the files"),
            (True, ["git", "commit", "-m", f"Check {self.name} with sketchcheck"], ""),
            (
                self.has_suite,
                ["sketchcheck", "bench", "compare", "HEAD~1", *self.bench_flags],
                "time, memory and loss, of the last commit against the one before",
            ),
        ]
        return [(shell_join(words), purpose) for is_wanted, words, purpose in wanted if is_wanted]

    def notes(self) -> list[str]:
        notes, workflow = [], _text(self.workflow)
        given = self._existing.options.given if self._existing else self.options
        if changed := [name for name, value in self.options.items() if given.get(name) != value]:
            notes.append(
                f"The gate {self.name} keeps its own {' and '.join(changed)}. Edit it in "
                f"{FILE_NAME}, or give --name to add another."
            )
        if workflow and "sketchcheck check" not in workflow:
            notes.append(f"Your {self.workflow.name} does not run `sketchcheck check`. Add that.")
        if workflow and (arrays := self.options.get("arrays", "")) not in workflow:
            notes.append(f"Your {self.workflow.name} does not install {arrays}. Add that.")
        if not workflow and (local := self._local_source()) and not local.is_relative_to(self.top):
            notes.append(
                f"The files install sketchcheck from {local}, which a hosted runner cannot reach. "
                "Before you push, put a git URL or a wheel in this repository in its place; "
                "--source does that when the files are written."
            )
        if self.has_suite and self.config.exists() and "sketchcheck" not in _text(self.config):
            notes.append(
                f"Your {self.config.name} does not install sketchcheck. Add to install_command: "
                + _literal(self.asv_settings()["install_command"][0])
            )
        return notes

    def _local_source(self) -> Path | None:
        parts = urlsplit(self._source)
        return Path(url2pathname(parts.path)).resolve() if parts.scheme.endswith("file") else None

    def _from_root(self, name: str) -> str:
        """asv can import a module only from a project that it can install."""
        address = Address.parse(name)
        if not address.is_file and self.is_packaged:
            return str(address)
        file = address.path.resolve() if address.is_file else _module_file(address.place)
        if not file.is_relative_to(self.top):
            raise InputError(f"{file} is not in this repository, {self.top}")
        return f"{self.relative(file)}:{address.attribute}"

    def _benchmark_folder(self) -> Path:
        """asv imports all that is in its folder, so that cannot be one with other scripts."""
        if self.config.exists():
            named = re.search(r'^\s*[^/\n]*"benchmark_dir"\s*:\s*"(.*?)"', _text(self.config), re.M)
            return self.root / (named[1] if named else "benchmarks")
        usual = self.root / "benchmarks"
        return usual / "suites" if any(usual.rglob("*.py")) else usual


def _identifier(name: str) -> str:
    return re.sub(r"\W+", "_", name).strip("_").lower() or "subject"


def _module_file(module: str) -> Path:
    """Found without importing it."""
    for root in [os.getcwd(), *sys.path]:
        start = Path(root, *module.split("."))
        for file in (start / "__init__.py", start.with_suffix(".py")):
            if file.is_file():
                return file.resolve()
    raise InputError(f"there is no file for the module {module}")


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""


def _build_text(folder: Path) -> str:
    return "\n".join(_text(folder / name) for name in _BUILD_FILES)
