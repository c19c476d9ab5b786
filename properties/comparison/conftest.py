import os
import runpy
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path
from textwrap import dedent

import numpy as np
import pytest

import sketchcheck as sc

# A contract so cheap that a whole comparison takes a fraction of a second.
TRACE = """
import numpy as np
from hypothesis import strategies as st

from sketchcheck.claims import Case, Contract, Loss, MeanAtMost, claim

cases = st.integers(2, 9).map(lambda n: Case("ones", A=np.ones((n, n))))


def squared_error(case, estimate):
    return lambda seed: (estimate(case.A, seed) - np.trace(case.A)) ** 2, 1e-20


@claim("trace/variance", contract="trace", cases=cases, effort=0.2)
def variance(case, estimate):
    return MeanAtMost(squared_error(case, estimate)[0], 2 * (case.A**2).sum(), 1e-20)


def kinds():
    yield Case("single", A=np.ones((3, 3), np.float32))
    yield Case("large", A=np.ones((40, 40)))


contract = Contract(
    "trace",
    [variance],
    signature="f(A, seed) -> trace",
    cost=lambda *_: 4000,
    loss=Loss(squared_error, cases=cases, hard=lambda: [Case(A=np.ones((6, 6)))], survey=kinds),
)
"""

ESTIMATE = """
import numpy as np

from .size import PROBES


def estimate(A, seed):
    Z = np.random.default_rng(seed).standard_normal((len(A), PROBES))
    return np.sum(Z * (A @ Z)) / PROBES
"""


class Repository:
    def __init__(self, root):
        self.root = root
        self.git("init", "-q")

    def write(self, files):
        for name, text in files.items():
            (self.root / name).parent.mkdir(parents=True, exist_ok=True)
            (self.root / name).write_text(dedent(text))

    def package(self, folder, probes):
        files = {"__init__.py": "", "core.py": ESTIMATE, "size.py": f"PROBES = {probes}\n"}
        self.write({f"{folder}/{name}": text for name, text in files.items()})

    def git(self, *arguments):
        who = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
        command = [
            "git",
            *who,
            "-c",
            "commit.gpgsign=false",
            "-c",
            "protocol.file.allow=always",
            *arguments,
        ]
        return subprocess.run(command, cwd=self.root, check=True, capture_output=True).stdout

    def commit(self, message="change"):
        self.git("add", "-A")
        self.git("commit", "--allow-empty", "-qm", message)
        return self.git("rev-parse", "HEAD").decode().strip()

    def compare(self, target, **options):
        """The outcome on accuracy, against HEAD unless OLD has an environment."""
        if "old_python" not in options:
            options.setdefault("against", "HEAD")
        quickly = {"profile": "quick", "seed": 0, "fail_fast": True}
        return sc.compare(target, None, "promise.py:contract", **quickly, **options).outcomes[0]

    def state(self):
        """All that a command must leave alone."""
        commands = "status --porcelain --branch", "ls-files --stage", "reflog", "worktree list"
        return [self.git(*command.split()) for command in commands]

    def run(self, *arguments, module="sketchcheck", path=(), **variables):
        folders = os.pathsep.join([*map(str, path), os.environ.get("PYTHONPATH", "")])
        return subprocess.run(
            [sys.executable, "-Bm", module, *map(str, arguments)],
            cwd=self.root,
            capture_output=True,
            text=True,
            env=os.environ
            | dict.fromkeys(["PYTHONPATH", "ASV_PYTHONPATH"], folders)
            | {name: str(value) for name, value in variables.items()},
        )


@pytest.fixture
def repository(tmp_path, monkeypatch, forgetting_imports):
    (root := tmp_path / "a project").mkdir()
    monkeypatch.chdir(root)
    repository = Repository(root)
    repository.write({"promise.py": TRACE, ".gitignore": "__pycache__\n.hypothesis\n"})
    return repository


@pytest.fixture
def another_repository(tmp_path):
    def make(name):
        (tmp_path / name).mkdir()
        return Repository(tmp_path / name)

    return make


@pytest.fixture
def site(tmp_path):
    """The package folder of an environment, tmp_path/"env", which has NumPy and SciPy."""
    venv.create(tmp_path / "env")
    folder = Path(sysconfig.get_path("purelib", "venv", {"base": str(tmp_path / "env")}))
    (folder / "numpy.pth").write_text(str(Path(np.__file__).parents[1]))
    return folder


@pytest.fixture(scope="session")
def trace():
    exec(TRACE, names := {"__name__": "promise"})
    return names["contract"]


def pytest_generate_tests(metafunc):
    changes = runpy.run_path(str(Path(__file__).with_name("changes.py")))
    for name, count in [("worse", 5), ("no_worse", 3)]:
        if name in metafunc.fixturenames:
            pairs = dict(list(changes[name.upper()].items())[:count])
            metafunc.parametrize(name, pairs.values(), ids=list(pairs))
