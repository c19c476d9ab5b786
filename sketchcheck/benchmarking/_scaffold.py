"""The files that put one function under a gate, a comparison and asv, in its own repository."""

import json
import os
import re
import shlex
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

import jinja2

from sketchcheck._checks import InputError
from sketchcheck.claims._contract import Contract
from sketchcheck.comparison import _git
from sketchcheck.comparison._launch import place_of

_BUILD_FILES = "pyproject.toml", "setup.py", "setup.cfg"
_PACKAGED = re.compile(r"^\[(project|build-system|tool\.poetry|metadata)\]|\bsetup\(", re.MULTILINE)
_COMPILED = re.compile(r"mesonpy|scikit.build|maturin|ext.modules|cythonize|pybind11|nanobind")
_THREADS = [f"{library}_NUM_THREADS" for library in ("MKL", "NUMBA", "OMP", "OPENBLAS")]


@dataclass(frozen=True)
class Scaffold:
    files: dict[Path, str]
    commands: list[tuple[str, str]]  # to run next, each with what it does
    notes: list[str]


def scaffold(target: str, contract: Contract, options: dict[str, Any], source: str) -> Scaffold:
    """``options`` are those of an audit that were given, by their names in Python."""
    if re.search(r"\$\{\{|[\x00-\x1f]", f"{target} {contract._address} {source} {options}"):
        raise InputError("a workflow cannot hold ${{ or a control character as text")
    layout = _Layout(target, contract, options, source)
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
    templates = {layout.gate: "gate.py.j2", layout.workflow: "workflow.yml.j2"}
    files = {layout.root / ".asv" / ".gitignore": "*\n"}
    if contract.arguments or contract.loss:
        templates[layout.suite] = "suite.py.j2"
        files[layout.config] = json.dumps(layout.asv_settings(), indent=2) + "\n"
        files[layout.suite.with_name("__init__.py")] = ""
    if not contract.claims:
        del templates[layout.gate]
    for path, name in templates.items():
        files[path] = environment.get_template(name).render(it=layout)
    return Scaffold(dict(sorted(files.items())), layout.commands(list(files)), layout.notes())


def _literal(value: object) -> str:
    """Valid in both Python and YAML."""
    return json.dumps(value, ensure_ascii=False)


class _Layout:
    """What the templates need to know. Their paths and commands start at ``root``."""

    def __init__(self, target: str, contract: Contract, options: dict[str, Any], source: str):
        self.top, here = _git.top_of(Path.cwd()), Path.cwd().resolve()
        folders = [folder for folder in (here, *here.parents) if folder.is_relative_to(self.top)]
        self.root = next((f for f in folders if _PACKAGED.search(_build_text(f))), self.top)
        self.is_packaged = bool(_PACKAGED.search(_build_text(self.root)))
        self.is_compiled = bool(_COMPILED.search(_build_text(self.root)))
        self.has_requirements = (self.root / "requirements.txt").exists()
        self.folder = self.root.relative_to(self.top).as_posix()
        self.python = f"{sys.version_info.major}.{sys.version_info.minor}"
        self.options, self._source = options, source
        self.has_claims, self.has_loss = bool(contract.claims), bool(contract.loss)
        self.has_suite = bool(contract.arguments or contract.loss)
        self.target = self._from_root(target)
        self.contract = (
            self._from_root(address) if ":" in (address := contract._address) else address
        )

        self.name = re.sub(r"\W+", "_", place_of(target)[1], flags=re.ASCII).strip("_").lower()
        self.title = "".join(word.title() for word in f"{self.name or 'subject'}".split("_"))
        tests = "test" if (self.root / "test").is_dir() else "tests"
        self.gate = self.root / tests / f"test_{self.name}_guarantees.py"
        self.config = self.root / "asv.conf.json"
        self.suite = self._benchmark_folder() / f"bench_{self.name}.py"
        self.workflow = self.top / ".github" / "workflows" / f"sketchcheck-{self.name}.yml"

    @property
    def flags(self) -> str:
        given = [(f"--{name}", str(value)) for name, value in self.options.items()]
        return shlex.join(["--contract", self.contract, *(word for pair in given for word in pair)])

    @property
    def bench_flags(self) -> str:
        return shlex.join(["--bench", rf"^{self.suite.stem}\."])

    def relative(self, path: Path) -> str:
        return Path(os.path.relpath(path, self.root)).as_posix()

    def is_file(self, name: str) -> bool:
        return name.rpartition(":")[0].endswith(".py")

    def requirement(self, extras: str = "", folder: str = ".") -> str:
        """A source inside the repository is named from ``folder``, which stands for the root."""
        local = self._local_source()
        if local and local.is_relative_to(self.top):
            return f"{folder}/{self.relative(local)}{extras}"
        address = self._source.replace("{", "%7B").replace("}", "%7D")
        return f"sketchcheck{extras} @ {address}"

    def asv_settings(self) -> dict[str, Any]:
        wanted = [self.requirement(folder="{conf_dir}")]
        wanted += ["-r", "{conf_dir}/requirements.txt"] * self.has_requirements
        wanted += [self.options["arrays"]] if "arrays" in self.options else []
        installs = [wanted]
        if self.is_packaged:
            # pip would keep another commit's build, which has the same version.
            installs += [["--force-reinstall", "--no-deps", "{wheel_file}"], ["{wheel_file}"]]
        build = "python -m pip wheel --no-deps -w {build_cache_dir} {build_dir}"
        return {
            "version": 1,
            "project": self.root.name,
            "repo": self.relative(self.top),
            "repo_subdir": "" if self.folder == "." else self.folder,
            "branches": ["HEAD"],
            "environment_type": "virtualenv",
            "matrix": {"env_nobuild": dict.fromkeys(_THREADS, "1")},
            "build_command": [build] * self.is_packaged,
            "install_command": [
                f"in-dir={{env_dir}} python -m pip install {shlex.join(words)}"
                for words in installs
            ],
            "uninstall_command": [],
            "benchmark_dir": self.relative(self.suite.parent),
            **{f"{kind}_dir": f".asv/{kind}" for kind in ("env", "results", "html")},
        }

    def commands(self, files: list[Path]) -> list[tuple[str, str]]:
        kept = shlex.join(self.relative(path) for path in sorted(files) if ".asv" not in path.parts)
        install = f"python -m pip install pytest {shlex.quote(self.requirement('[asv]'))}"
        target, old = shlex.quote(self.target), "--against HEAD"
        wanted = [
            (self.root != Path.cwd().resolve(), f"cd {shlex.quote(str(self.root))}", ""),
            (not all(map(find_spec, ["pytest", "asv", "virtualenv"])), install, "what is missing"),
            (self.has_claims, f"python -m pytest {self.relative(self.gate)}", "the guarantees"),
            (
                self.has_loss and not self.is_compiled,
                f"sketchcheck compare {target} {old} {self.flags}",
                "the working tree's accuracy against the last commit's",
            ),
            (True, f"git add {kept}", "keep the files"),
            (True, f"git commit -m 'Check {self.name} with sketchcheck'", ""),
            (
                self.has_suite,
                f"sketchcheck bench compare HEAD~1 {self.bench_flags}",
                "time, memory and loss, of the last commit against the one before",
            ),
        ]
        return [(command, purpose) for is_wanted, command, purpose in wanted if is_wanted]

    def notes(self) -> list[str]:
        notes = []
        if (local := self._local_source()) and not local.is_relative_to(self.top):
            notes.append(
                f"The files install sketchcheck from {local}, which a hosted runner cannot reach. "
                "Before you push, put a git URL or a wheel in this repository in its place; "
                "--source does that when the files are written."
            )
        if self.has_suite and self.config.exists() and "sketchcheck" not in _text(self.config):
            notes.append(
                "Your asv.conf.json does not install sketchcheck. Add to its install_command: "
                + _literal(self.asv_settings()["install_command"][0])
            )
        return notes

    def _local_source(self) -> Path | None:
        parts = urlsplit(self._source)
        return Path(url2pathname(parts.path)).resolve() if parts.scheme.endswith("file") else None

    def _from_root(self, name: str) -> str:
        """asv can import a module only from a project that it can install."""
        place, attribute = place_of(name)
        if not place.endswith(".py") and self.is_packaged:
            return f"{place}:{attribute}"
        file = Path(place).expanduser().resolve() if place.endswith(".py") else _module_file(place)
        if not file.is_relative_to(self.top):
            raise InputError(f"{file} is not in this repository, {self.top}")
        return f"{self.relative(file)}:{attribute}"

    def _benchmark_folder(self) -> Path:
        """asv imports all that is in its folder, so that cannot be one with other scripts."""
        if self.config.exists():
            named = re.search(r'^\s*[^/\n]*"benchmark_dir"\s*:\s*"(.*?)"', _text(self.config), re.M)
            return self.root / (named[1] if named else "benchmarks")
        usual = self.root / "benchmarks"
        return usual / "suites" if any(usual.rglob("*.py")) else usual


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
