"""A job in a worker process, which keeps its parent told of the case and the seed in hand."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from sketchcheck._checks import InputError
from sketchcheck.claims._case import Case
from sketchcheck.judge._job import Job
from sketchcheck.judge._judge import Listener
from sketchcheck.judge._outcome import Counterexample, Outcome
from sketchcheck.workers._channel import Channel
from sketchcheck.workers._worker import Patience, Worker, WorkerLost

# A call may take twenty times its modelled cost in microseconds, on top of the timeout.
_GRACE = 20e-6
_GRACE_TO_LOAD = 30

OnFound = Callable[[Outcome], None]  # told of a failure as soon as it is confirmed


def run_in_worker(job: Job, worker: Worker, patience: Patience, on_found: OnFound) -> Outcome:
    """A subject that hangs or crashes gets ``error``, with the case and the seed that did it."""
    latest: dict[str, Any] = {}

    def hear(message: dict[str, Any]) -> None:
        latest.update(message)
        if "found" in message:
            on_found(message["found"])

    try:
        return worker.run(partial(_run_watched, job), patience, hear)
    except WorkerLost as lost:
        found: Outcome | None = latest.get("found")
        if found and found.verdict == "refuted":
            return found
        if "loaded" in latest and not lost.pulse.beats % 2:
            reason = f"the worker {lost}, while the subject was not running"
            return found or job.without_result("inconclusive", reason)
        if "case" not in latest:
            raise InputError(f"cannot load {job.target.name}: importing it {lost}") from None
        case, stream, level = latest["case"]
        seed = lost.pulse.seed if lost.pulse.trial else None
        message = f"the subject {lost}" + f" (seed {seed})" * (seed is not None)
        stored = Counterexample(
            claim=job.claim.name,
            contract=job.target.contract._address,
            subject=job.target.name,
            case=case,
            seed_stream=stream,
            trials=lost.pulse.trial,
            last_seed=seed,
            level=level,
            message=message,
            arrays=job.settings.arrays,
            baseline=job.settings.baseline,
        )
        return replace(job.without_result("error", message), cases=1, counterexample=stored)


def _run_watched(job: Job, channel: Channel) -> Outcome:
    function = channel.watch(job.load, grace=_GRACE_TO_LOAD)
    channel.tell({"loaded": True})
    cost = job.target.contract.cost

    def watched(*arguments: Any) -> Any:
        return channel.watch(function, *arguments, grace=_GRACE * cost(*arguments))

    return job.run(watched, _Reporter(channel))


class _Reporter(Listener):
    def __init__(self, channel: Channel) -> None:
        self._channel = channel

    def begin_case(self, case: Case, seed_stream: str, level: float) -> None:
        self._channel.trial = 0
        self._channel.tell({"case": (case, seed_stream, level)})

    def watching(self, seeds: Iterator[int], done: int) -> Iterator[int]:
        for number, seed in enumerate(seeds, done + 1):
            self._channel.trial, self._channel.seed = number, seed
            yield seed

    def found(self, outcome: Outcome) -> None:
        self._channel.tell({"found": outcome})
