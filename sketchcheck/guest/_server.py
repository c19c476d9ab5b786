"""The program that answers for a subject. Each request names one of ``Server``'s methods."""

from __future__ import annotations

import os
import pickle
import threading
from collections.abc import Callable
from typing import IO, Any

from . import _inventory, _system
from ._arrays import on_numpy
from ._failures import described
from ._loading import Loaded, Recipe, load
from ._meter import Bench, timed
from ._pipes import connect_to_parent, send
from ._trees import Tree
from ._wire import decode, encode, overwrite


class Server:
    _loaded: Loaded
    _function: Callable[..., Any]
    _bench: Bench

    def __init__(self, requests: IO[bytes], replies: IO[bytes]) -> None:
        self._requests, self._replies = requests, replies
        self._lock = threading.Lock()
        # The last call's, by position: as they were sent, and as the subject got them.
        self._encoded: dict[int, Any] = {}
        self._arguments: dict[int, Any] = {}

    def serve(self) -> None:
        while True:
            method, *details = self._receive()
            try:
                reply = "result", getattr(self, method)(*details)
            except BaseException as error:
                reply = "raised", tuple(described(error))
            send(self._replies, reply)

    def load(self, fields: dict[str, Any]) -> None:
        recipe = Recipe(**{**fields, "tree": fields["tree"] and Tree(**fields["tree"])})
        self._opened = _inventory.OpenedFiles(recipe.on_demand)
        self._loaded = load(recipe)
        self._function = self._loaded.function

    def take(self, arrays: str) -> None:
        self._function = on_numpy(arrays, self._loaded.function)

    def inventory(self) -> dict[str, Any]:
        file = self._loaded.file or _inventory.file_of(self._loaded.function)
        return {
            "file": file,
            "release": _inventory.release_of(file),
            "environment": _inventory.environment(),
            "modules": _inventory.module_files(),
            "opened": sorted(self._opened.paths),
            "grafted": self._loaded.grafted,
            "stands_alone": self._loaded.stands_alone,
        }

    def call(self, is_same_object: list[bool], new_content: dict[int, Any]) -> tuple[Any, ...]:
        """An argument that is the same object as in the last call is so here too, for a subject
        may remember it. Returns those that the subject wrote to, with the answer."""
        self._encoded.update(new_content)
        for position, is_same in enumerate(is_same_object):
            if not is_same or position in new_content:
                value = decode(self._encoded[position], self._call_back)
                if not (is_same and overwrite(self._arguments.get(position), value)):
                    self._arguments[position] = value
        arguments = [self._arguments[position] for position in range(len(is_same_object))]
        before = [encode(value, {}) for value in arguments]
        answer, seconds = timed(self._function, *arguments)
        written = {
            position: encode(value)
            for position, value in enumerate(arguments)
            if encode(value, {}) != before[position]
        }
        return _with_its_class(answer), seconds, written

    def open_bench(self, memory: int | None) -> None:
        self._bench = Bench(self._function, memory)

    def pin_to_core(self, number: int) -> None:
        _system.pin_to_core(number)

    def bench(self, method: str, arguments: Any) -> tuple[Any, str]:
        return _with_its_class(getattr(self._bench, method)(*decode(arguments, self._call_back)))

    def _call_back(self, number: int, method: str, *arguments: Any) -> Any:
        with self._lock:
            send(self._replies, ("call back", (number, method, encode(arguments))))
            has_answered, answer = self._receive()
        if not has_answered:
            raise RuntimeError(answer)
        return decode(answer)

    def _receive(self) -> Any:
        try:
            return pickle.load(self._requests)
        except (EOFError, pickle.UnpicklingError):
            os._exit(0)


def _with_its_class(answer: Any) -> tuple[Any, str]:
    return encode(answer), type(answer).__name__


def main() -> None:
    Server(*connect_to_parent()).serve()
