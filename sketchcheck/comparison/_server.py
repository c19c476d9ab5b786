"""The program that answers for OLD, and the form in which values reach it and come back.

It may run under an older Python and NumPy, where sketchcheck is not installed. Only plain data
crosses, so neither side ever imports a class of the other's.
"""

from __future__ import annotations

import builtins
import importlib
import importlib.util
import os
import pickle
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from functools import reduce
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from queue import SimpleQueue
from types import ModuleType, SimpleNamespace
from typing import IO, Any

import numpy as np

_PROTOCOL = 4
_PLAIN = (type(None), bool, int, float, complex, str, bytes)


class Record(SimpleNamespace):
    """Stands in for an object of the other side: its public attributes, and its items."""

    _items: list[Any]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, index: Any) -> Any:
        return self._items[index]


def send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message, _PROTOCOL))
    pipe.flush()


def encode(value: Any, depth: int = 8) -> Any:
    if type(value) in _PLAIN:
        return value
    if isinstance(value, np.generic):
        return value.item()
    if not depth:
        return None
    if hasattr(value, "tocoo"):
        A = value if value.format in ("csr", "csc") else value.tocoo()
        parts = (A.row, A.col) if A.format == "coo" else (A.indices, A.indptr)
        return "sparse", type(A).__name__, A.shape, [encode(part) for part in (A.data, *parts)]
    if hasattr(value, "__array__"):
        return _encode_array(np.asarray(value.detach() if hasattr(value, "detach") else value))
    if isinstance(value, dict):
        return "dict", [(encode(key), encode(part, depth - 1)) for key, part in value.items()]
    items = [encode(item, depth - 1) for item in value] if np.iterable(value) else []
    if type(value) in (list, tuple):
        return type(value).__name__, items
    names = [*getattr(value, "__dict__", ()), *getattr(value, "_fields", ())]
    public = [name for name in [*names, *getattr(value, "__slots__", ())] if name[0] != "_"]
    return "record", items, {name: encode(getattr(value, name, None), depth - 1) for name in public}


def _encode_array(A: Any) -> Any:
    if A.dtype.hasobject:
        return None
    order = "C" if A.flags.c_contiguous else "F" if A.flags.f_contiguous else "strided"
    content = A.tobytes("F" if order == "F" else "C")
    return "array", A.dtype.str, A.shape, order, A.flags.writeable, content


def decode(value: Any) -> Any:
    if not isinstance(value, tuple):
        return value
    kind, *parts = value
    if kind == "array":
        return _decode_array(*parts)
    if kind == "sparse":
        name, shape, (data, *indices) = parts[0], parts[1], map(decode, parts[2])
        content = (data, tuple(indices)) if name.startswith("coo") else (data, *indices)
        return getattr(importlib.import_module("scipy.sparse"), name)(content, shape=shape)
    if kind == "dict":
        return {decode(key): decode(part) for key, part in parts[0]}
    items = [decode(item) for item in parts[0]]
    if kind == "record":
        return Record(_items=items, **{name: decode(part) for name, part in parts[1].items()})
    return items if kind == "list" else tuple(items)


def _decode_array(dtype: str, shape: Any, order: Any, writeable: bool, content: bytes) -> Any:
    strided = order == "strided"
    A = np.empty((*shape, 2), dtype)[..., 0] if strided else np.empty(shape, dtype, order)
    A[...] = np.frombuffer(content, dtype).reshape(shape, order="C" if strided else order)
    A.flags.writeable = writeable
    return A


def is_in_working_tree(path: Path, top: Path) -> bool:
    """An environment is no part of the project, though it may lie in the project's folder."""
    if top != path and top not in path.parents:
        return False
    between = [folder for folder in (path, *path.parents) if top in folder.parents]
    return not any(
        folder.name in ("site-packages", "dist-packages")
        or (folder / "pyvenv.cfg").exists()
        or (folder / "conda-meta").exists()
        for folder in between
    )


class _Redirect:
    """Sends to the checkout each import that would reach the working tree, as those of an
    editable install do."""

    def __init__(self, top: str, checkout: str) -> None:
        self._top, self._checkout = Path(top), Path(checkout)

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        others = [finder for finder in sys.meta_path if finder is not self]
        specs = (f.find_spec(name, path, target) for f in others if hasattr(f, "find_spec"))
        spec = next(filter(None, specs), None)
        if spec is None or not spec.has_location or not spec.origin:
            return spec
        file = Path(spec.origin).resolve()
        if self._checkout in file.parents or not is_in_working_tree(file, self._top):
            return spec
        folder = file.parents[spec.submodule_search_locations is not None]
        moved = PathFinder.find_spec(name, [str(self._checkout / folder.relative_to(self._top))])
        if moved is None:
            raise ModuleNotFoundError(f"that revision has no module {name!r}", name=name)
        return moved


def _from_file(path: Path) -> ModuleType:
    """Under another name if it has that of a library, which it may well import."""
    name, folder = path.stem.replace(".", "_"), str(path.parent)
    elsewhere = [entry for entry in sys.path if entry != folder]
    if name in sys.modules or PathFinder.find_spec(name, elsewhere):
        name, sys.path[:] = f"_old_{name}", [*elsewhere, folder]
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _load(recipe: dict[str, Any]) -> Callable[..., Any]:
    sys.path[:] = [*recipe["first"], *sys.path, *recipe["last"]]
    wrap = pickle.loads(recipe["wrap"]) if recipe["wrap"] else lambda function: function
    if recipe["redirect"]:
        sys.meta_path.insert(0, _Redirect(*recipe["redirect"]))
    if recipe["loader"]:
        function = pickle.loads(recipe["loader"])()
    else:
        place = recipe["place"]
        module = (
            _from_file(Path(place)) if place.endswith(".py") else importlib.import_module(place)
        )
        function = reduce(getattr, recipe["attribute"].split("."), module)
    if not callable(function):
        raise TypeError(f"it is a {type(function).__name__}, not a function")
    wrapped: Callable[..., Any] = wrap(function)
    return wrapped


def _failure(error: BaseException) -> tuple[str, str, str]:
    """The nearest built-in class tells a refusal from a fault."""
    kind = next(k for k in type(error).__mro__ if getattr(builtins, k.__name__, None) is k)
    text = "".join(traceback.format_exception_only(type(error), error))
    return "raised", kind.__name__, " ".join(text.split())


def _receive(pipe: IO[bytes], requests: SimpleQueue[Any]) -> None:
    """On a thread of its own, so that a hanging call does not outlive the parent."""
    try:
        while True:
            requests.put(pickle.load(pipe))
    finally:
        os._exit(0)


def _serve() -> None:
    # The pipes move aside, where a subject that prints or reads cannot disturb them.
    incoming, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    requests: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_receive, args=(incoming, requests), daemon=True).start()
    try:
        function = _load(requests.get())
    except BaseException as error:
        send(replies, _failure(error))
        return
    send(replies, ("ready",))
    while True:
        try:
            arguments = decode(request := requests.get())
            started = time.process_time()
            answer = function(*arguments)
            seconds = time.process_time() - started
            has_written = encode(arguments) != request
            send(replies, ("answer", encode(answer), type(answer).__name__, seconds, has_written))
        except BaseException as error:
            send(replies, _failure(error))


if __name__ == "__main__":
    _serve()
