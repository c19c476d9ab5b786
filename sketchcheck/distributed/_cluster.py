"""The Dask transport. It is imported only once the caller has imported Dask."""

import asyncio
import time
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import wait
from contextlib import contextmanager, suppress
from typing import Any

import dask
from dask.task_spec import GraphNode
from dask.utils import ensure_dict, parse_timedelta
from distributed import Future, default_client, futures_of

from sketchcheck._checks import InputError
from sketchcheck.distributed._fusion import fused_graph
from sketchcheck.distributed._transport import Call, PartError, is_delayed

_TICK = 0.2
_PATIENCE = "20s"

# Messages travel inside tasks, where they are counted, so a large graph is no mistake.
_SUBMITTING = {"distributed.admin.large-graph-warning-threshold": "1PB"}


def client_holding(sources: list[Any]) -> Any:
    """The client of the futures that the parts are made from, if there are any."""
    graphs = {id(source.dask): source for source in sources if is_delayed(source)}.values()
    for future in futures_of([*graphs, *(each for each in sources if not is_delayed(each))]):
        return future.client
    # A delayed value may know a future only by its key, which its graph then lacks.
    for source in graphs:
        graph = ensure_dict(source.dask)
        needed = (task.dependencies for task in graph.values() if isinstance(task, GraphNode))
        if not graph.keys() >= {source.key}.union(*needed):
            try:
                return default_client()
            except ValueError:
                raise InputError("some parts are made from futures; pass their client") from None
    return None


class OnCluster:
    """Futures are served where they lie, and lazy parts are loaded afresh in every round.

    Matrices in the caller's memory are placed on the workers first, and again if they are lost.
    """

    def __init__(self, parts: list[Any], sources: list[Any], client: Any) -> None:
        if client.asynchronous or client.status != "running":
            state = "asynchronous" if client.asynchronous else client.status
            raise InputError(f"client must be running and synchronous, but is {state}")
        self.client, self.parts = client, [_future_if_persisted(part, client) for part in parts]
        self._sources = sources  # They keep alive the futures that lazy parts are made from.
        for index, part in enumerate(self.parts):
            if isinstance(part, Future) and part.client is not client:
                raise InputError(f"part {index} is a future of another client")
        self.local = {
            index: part
            for index, part in enumerate(self.parts)
            if not isinstance(part, Future) and not is_delayed(part)
        }
        self.place(list(self.local))

    def __len__(self) -> int:
        return len(self.parts)

    def place(self, indices: list[int]) -> None:
        if not indices:
            return
        try:
            futures = self.client.scatter(
                [self.local[index] for index in indices], hash=False, timeout=_patience()
            )
        except OSError as error:
            raise PartError(indices[0], f"could not be placed on a worker: {error!r}") from error
        for index, future in zip(indices, futures, strict=True):
            self.parts[index] = future

    def replies(self, calls: Sequence[Call]) -> Iterator[Any]:
        with _Round(self, calls).running() as current:
            for index in range(len(calls)):
                yield current.take_reply(index)

    def keep(self, calls: Sequence[Call]) -> list[Any]:
        with _Round(self, calls).running() as current:
            while unfinished := [i for i in range(len(calls)) if not current.is_finished(i)]:
                for index in unfinished:
                    current.finish(index)
            return current.unpinned()


class _Round:
    """One task for each part, watched until it has answered.

    Dask recomputes what a dead worker held, but gives two bad choices for a task on a future:
    unpinned, it may be stolen and its part copied; pinned, it waits for ever for a dead worker.
    So tasks are pinned, and follow their part when it reappears elsewhere.
    """

    def __init__(self, cluster: OnCluster, calls: Sequence[Call]) -> None:
        self._cluster, self._client, self._calls = cluster, cluster.client, calls
        self._tasks: dict[int, Any] = dict.fromkeys(range(len(calls)))
        self._pins: dict[int, list[str]] = {}
        self._moves = [0] * len(calls)
        self._watched = self._progressed = time.monotonic()
        self._unanswered = len(calls)

    @contextmanager
    def running(self) -> Iterator[_Round]:
        try:
            self._submit_lazy()
            self._watch()
            yield self
        except BaseException:
            with suppress(Exception):  # The first error is the one to report.
                self._client.cancel([task for task in self._tasks.values() if task is not None])
            raise

    def is_finished(self, index: int) -> bool:
        return self._tasks[index] is not None and self._tasks[index].status == "finished"

    def finish(self, index: int) -> Any:
        while not self.is_finished(index):
            task = self._tasks[index]
            with suppress(TimeoutError):
                (self._cluster.parts[index] if task is None else task).exception(timeout=_TICK)
            if not self.is_finished(index) or time.monotonic() > self._watched + _TICK:
                self._watch()
        return self._tasks[index]

    def take_reply(self, index: int) -> Any:
        """The worker can still die while its reply is fetched, so the watch goes on."""
        while True:
            task = self.finish(index)
            loop = self._client.loop.asyncio_loop
            fetch = asyncio.run_coroutine_threadsafe(_gathered(self._client, task), loop)
            try:
                while self._tasks[index] is task and not wait([fetch], _TICK).done:
                    self._watch()
                if fetch.done() and not fetch.cancelled() and fetch.exception() is None:
                    del self._tasks[index]
                    return fetch.result()
                if self.is_finished(index) and self._tasks[index] is task:
                    raise PartError(index, f"gave no reply: {fetch.exception()!r}")
            finally:
                fetch.cancel()

    def unpinned(self) -> list[Any]:
        """The tasks, made free to be computed again anywhere once nobody watches them."""
        pinned = {self._tasks[index].key: None for index in self._pins}
        self._client.sync(self._client.scheduler.set_restrictions, worker=pinned)
        return list(self._tasks.values())

    def _submit_lazy(self) -> None:
        parts = self._cluster.parts
        keys = {index: _fresh_key() for index, part in enumerate(parts) if is_delayed(part)}
        if keys:
            graph = fused_graph({key: (self._calls[i], parts[i]) for i, key in keys.items()})
            with dask.config.set(_SUBMITTING):
                tasks = self._client.get(graph, [*keys.values()], sync=False)
            self._tasks.update(zip(keys, tasks, strict=True))

    def _watch(self) -> None:
        parts = self._cluster.parts
        held = {i: parts[i].key for i in self._tasks if isinstance(parts[i], Future)}
        pending = {i: held[i] if t is None else t.key for i, t in self._tasks.items()}
        try:
            holders, stuck = self._client.run_on_scheduler(
                _survey, list(held.values()), list(pending.values())
            )
        except (OSError, RuntimeError) as error:
            raise PartError(min(self._tasks), f"is out of reach: {error!r}") from error
        for index in self._tasks:
            if index in held:
                self._follow(index, holders[held[index]])
            else:
                _require_sound(index, self._tasks[index])
        self._require_progress([index for index, key in pending.items() if key in stuck])
        self._watched = time.monotonic()

    def _follow(self, index: int, holders: list[str]) -> None:
        part, task = self._cluster.parts[index], self._tasks[index]
        if part.cancelled() and index in self._cluster.local:
            self._cluster.place([index])
            self._tasks[index] = None
            return
        _require_sound(index, part)
        if task is not None and task.status == "error":
            _require_sound(index, task)
        if not holders or self.is_finished(index):
            return
        if task is None or task.cancelled() or set(holders).isdisjoint(self._pins[index]):
            self._moves[index] += index in self._pins
            if self._moves[index] > dask.config.get("distributed.scheduler.allowed-failures"):
                raise PartError(index, f"lost its worker {self._moves[index]} times in one round")
            if task is not None:
                task.cancel()
            self._pins[index] = holders
            with dask.config.set(_SUBMITTING):
                self._tasks[index] = self._client.submit(
                    self._calls[index], part, key=_fresh_key(), workers=holders
                )

    def _require_progress(self, stuck: list[int]) -> None:
        """Dask itself waits for ever for a worker that will never come."""
        unanswered = sum(not self.is_finished(index) for index in self._tasks)
        if not stuck or unanswered < self._unanswered:
            self._progressed = time.monotonic()
        self._unanswered = unanswered
        if stuck and time.monotonic() > self._progressed + _patience():
            raise PartError(stuck[0], f"has had no worker that can run it for {_patience():g} s")


def _patience() -> float:
    setting = dask.config.get("distributed.scheduler.no-workers-timeout", None)
    return float(parse_timedelta(setting or _PATIENCE))


def _survey(
    parts: list[Any], tasks: list[Any], dask_scheduler: Any
) -> tuple[dict[Any, list[str]], set[Any]]:
    """On the scheduler: who holds each part, and which tasks wait for a worker that is absent."""
    known = dask_scheduler.tasks
    holders = {
        key: [worker.address for worker in known[key].who_has or ()] if key in known else []
        for key in parts
    }
    if not dask_scheduler.workers:
        return holders, set(tasks)
    blocked, frontier = set(), list(dask_scheduler.unrunnable)
    while frontier:
        if (state := frontier.pop()).key not in blocked:
            blocked.add(state.key)
            frontier.extend(state.dependents)
    return holders, blocked.intersection(tasks)


def _require_sound(index: int, future: Any) -> None:
    if future.cancelled():
        raise PartError(index, "is lost, and the cluster cannot compute it again")
    if future.status == "error":
        error = future.exception()
        if isinstance(error, InputError):
            raise error
        raise PartError(index, f"failed: {error!r}") from error


async def _gathered(client: Any, task: Any) -> Any:
    return await client.gather(task, asynchronous=True)


def _fresh_key() -> str:
    return f"serve-{uuid.uuid4().hex}"


def _future_if_persisted(part: Any, client: Any) -> Any:
    return Future(part.key, client) if is_delayed(part) and part.key in client.futures else part
