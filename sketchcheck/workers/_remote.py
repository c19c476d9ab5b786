"""A subject in a process of its own, perhaps in another environment, called as if it were here."""

import inspect
import math
import os
import shutil
import sys
from collections.abc import Callable, Hashable, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from sketchcheck import guest
from sketchcheck._checks import InputError
from sketchcheck.guest import _inventory
from sketchcheck.guest._failures import Failure, raise_again
from sketchcheck.guest._loading import Recipe
from sketchcheck.guest._meter import Bench
from sketchcheck.guest._wire import decode, encode, overwrite
from sketchcheck.judge._caller import FellBack
from sketchcheck.judge._origin import Origin
from sketchcheck.workers._child import SCRATCH, Child, Patience, ProcessLost

Function = Callable[..., Any]

# A call may take twenty times its modelled cost in microseconds, on top of the timeout.
GRACE_PER_COST = 20e-6
_GRACE_TO_LOAD = 120

# It imports the guest package alone, under a name that leaves "sketchcheck" to the subject.
_BOOT = """\
import sys
sys.path[:] = filter(None, sys.path)
if sys.version_info < (3, 9):
    sys.exit("it needs Python 3.9 or later, and this is %d.%d" % sys.version_info[:2])
import importlib, types
guest = sys.modules["_sketchcheck_guest"] = types.ModuleType("_sketchcheck_guest")
guest.__path__ = [sys.argv.pop()]
importlib.import_module("_sketchcheck_guest._server").main()
"""


class LoadFailure(InputError):
    """``failure`` is None if importing the subject took its process down."""

    def __init__(self, message: str, failure: Failure | None = None) -> None:
        super().__init__(message)
        self.failure = failure


@dataclass(frozen=True)
class Launch:
    """How to start a subject's process. It serves as a target's loader."""

    name: str
    recipe: Recipe
    python: str = ""  # of another environment, which sees nothing of ours
    cwd: str | None = field(default_factory=os.getcwd)
    variables: dict[str, str | None] = field(default_factory=dict)

    def __call__(self, *_: object) -> RemoteFunction:
        return RemoteFunction(self)


@dataclass(frozen=True)
class Inventory:
    """What a subject's process has loaded."""

    file: str
    release: str
    environment: str
    modules: dict[str, str]  # their files, by name
    opened: list[str] = field(default_factory=list)
    grafted: bool = False
    stands_alone: bool = False

    def origin(self) -> Origin:
        if Path(self.file).is_relative_to(Path(guest.__file__).parents[1]):
            return Origin("", "", self.environment)  # A built-in subject's file says nothing.
        return Origin(_as_shown(self.file, self.release), self.release, self.environment)


class RemoteFunction:
    """Starts at once, and again at the next call after ``ProcessLost``. What the subject writes to
    its arguments is written to ours."""

    def __init__(
        self, launch: Launch, timeout: float = math.inf, cost: Callable[..., float] = lambda *_: 0
    ) -> None:
        self.launch = launch
        self.seconds = 0.0  # that the last call took there
        self.answers = 0
        # The first of each kind and place, since their texts may all differ.
        self.failures: dict[Failure, Failure] = {}
        self._patience, self._cost, self._arrays = Patience(timeout), cost, "numpy"
        self._lent: dict[int, Any] = {}
        # The last call's arguments that the process still has, by position, each with its content.
        self._last: dict[int, tuple[Any, Any]] = {}
        self._start()

    def __call__(self, *arguments: Any) -> Any:
        if self._child.closed:
            self._start()
        self._lent = {}
        encoded = [encode(value, self._lent) for value in arguments]
        last, self._last = self._last, {}
        is_same_object = [i in last and last[i][0] is value for i, value in enumerate(arguments)]
        new_content = {
            i: content
            for i, content in enumerate(encoded)
            if not (isinstance(content, tuple) and i in last and last[i][1] == content)
        }
        grace = GRACE_PER_COST * self._cost(*arguments)
        answer, self.seconds, written = self._ask("call", is_same_object, new_content, grace=grace)
        for position, content in written.items():
            overwrite(arguments[position], decode(content))
        sent = enumerate(zip(arguments, encoded, strict=True))
        self._last = {position: pair for position, pair in sent if position not in written}
        self.answers += 1
        return _answer(*answer)

    def _converting_there(self, arrays: str) -> RemoteFunction:
        """Have its process convert the arguments, since the array library is installed there."""
        self._arrays = arrays
        if arrays != "numpy":
            self._set_up("take", arrays)
        return self

    def inventory(self) -> Inventory:
        if not self._child.closed:
            self._inventory = Inventory(**self._ask("inventory", grace=_GRACE_TO_LOAD))
        return self._inventory

    def close(self) -> None:
        self._child.close()

    def _start(self) -> None:
        launch = self.launch
        variables: dict[str, str | None] = {"PYTHONHOME": None} if launch.python else {}
        if not launch.recipe.loader:
            # numba's cache takes no lock, and could give one version the kernels of another.
            variables["NUMBA_CACHE_DIR"] = SCRATCH
        command = [launch.python or sys.executable, "-c", _BOOT, str(Path(guest.__file__).parent)]
        self._child = Child(command, variables | launch.variables, launch.cwd)
        self._last = {}
        self._set_up("load", asdict(launch.recipe))
        self._set_up("take", self._arrays)
        self._inventory = Inventory(**self._set_up("inventory"))

    def _set_up(self, *request: Any) -> Any:
        try:
            kind, content = self._exchange(request, _GRACE_TO_LOAD)
        except ProcessLost as lost:
            raise LoadFailure(f"cannot load {self.launch.name}: it {lost}") from None
        if kind == "raised":
            self.close()
            failure = Failure(*content)
            raise LoadFailure(f"cannot load {self.launch.name}: {failure}", failure)
        return content

    def _ask(self, *request: Any, grace: float = 0) -> Any:
        kind, content = self._exchange(request, grace)
        if kind == "raised":
            failure = Failure(*content)
            self.failures.setdefault(failure._replace(text=""), failure)
            raise_again(failure)
        return content

    def _exchange(self, request: Any, grace: float) -> tuple[str, Any]:
        """An error of an operator that we lent is ours, and is raised whatever the subject did."""
        our_error = None
        try:
            self._child.send(request)
            kind, content = self._child.receive(self._patience, lambda: (0, grace))
            while kind == "call back":
                number, method, arguments = content
                try:
                    reply = True, encode(getattr(self._lent[number], method)(*decode(arguments)))
                except Exception as error:
                    our_error, reply = error, (False, str(error))
                self._child.send(reply)
                kind, content = self._child.receive(self._patience, lambda: (0, grace))
        except BaseException:
            self.close()  # A reply may still be on its way.
            raise
        if our_error and kind == "raised":
            raise our_error
        return kind, content


class RemoteBench:
    """A ``Bench`` in the subject's own process."""

    def __init__(self, function: RemoteFunction, memory: int | None = None) -> None:
        self._function = function
        function._ask("open_bench", memory)

    def pin_to(self, core: int) -> None:
        self._function._ask("pin_to_core", core)

    def hold(self, key: Hashable, arguments: tuple[Any, ...]) -> None:
        self._ask("hold", key, arguments)

    def answer(self, key: Hashable, seed: int) -> Any:
        return self._ask("answer", key, seed)

    def seconds(self, key: Hashable, seed: int) -> float:
        return float(self._ask("seconds", key, seed))

    def least_seconds(self, key: Hashable, seeds: Sequence[int]) -> tuple[float, float]:
        least, total = self._ask("least_seconds", key, list(seeds))
        return least, total

    def peak_bytes(self, key: Hashable, seed: int) -> int:
        return int(self._ask("peak_bytes", key, seed))

    def _ask(self, method: str, key: Hashable, value: Any) -> Any:
        arguments = encode((repr(key), value), self._function._lent)
        answer = _answer(*self._function._ask("bench", method, arguments))
        self._function.answers += method != "hold"
        return answer


def bench_for(function: Function, memory: int | None = None) -> Bench | RemoteBench:
    remote = remote_behind(function)
    return RemoteBench(remote, memory) if remote else Bench(function, memory)


def remote_behind(function: Function) -> RemoteFunction | None:
    innermost = inspect.unwrap(function)
    return innermost if isinstance(innermost, RemoteFunction) else None


def inventory_of(function: Function) -> Inventory:
    if remote := remote_behind(function):
        return remote.inventory()
    file = _inventory.file_of(function)
    release, environment = _inventory.release_of(file), _inventory.environment()
    return Inventory(file, release, environment, _inventory.module_files())


def origin_of(function: Function) -> Origin:
    if remote := remote_behind(function):
        return remote.inventory().origin()
    file = _inventory.file_of(function)
    return Inventory(file, _inventory.release_of(file), _inventory.environment(), {}).origin()


def python_in(environment: str | os.PathLike[str]) -> str:
    """The path of a Python, or of its environment. A link is not followed: it selects one."""
    given = os.path.expanduser(environment)
    inside = "bin/python", "Scripts/python.exe", "python.exe"
    for candidate in (given, *(os.path.join(given, path) for path in inside)):
        if found := shutil.which(candidate):
            return os.path.abspath(found)
    raise InputError(f"{given} is neither a Python nor an environment that holds one")


def _answer(encoded: Any, class_name: str) -> Any:
    answer = decode(encoded)
    return FellBack(answer.answer, answer.reason) if class_name == "FellBack" else answer


def _as_shown(file: str, release: str) -> str:
    """From the current folder or the folder of installed packages, if it lies there."""
    path = Path(file)
    folders = [f for f in path.parents if release and f.name.endswith("-packages")] or [Path.cwd()]
    return path.relative_to(folders[0]).as_posix() if path.is_relative_to(folders[0]) else file
