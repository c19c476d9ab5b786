"""Running one job, here or in a worker, so that its outcome is whole however the subject ends."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

from sketchcheck._address import Address
from sketchcheck._checks import InputError
from sketchcheck._process_state import ONE_BLAS_THREAD
from sketchcheck.claims._case import Case
from sketchcheck.judge._job import Job
from sketchcheck.judge._judge import Listener
from sketchcheck.judge._origin import Origin
from sketchcheck.judge._outcome import Cause, Counterexample, Outcome
from sketchcheck.workers._channel import Channel
from sketchcheck.workers._child import Patience, ProcessLost
from sketchcheck.workers._remote import GRACE_PER_COST, RemoteFunction, origin_of
from sketchcheck.workers._worker import Worker, WorkerLost

_GRACE_TO_LOAD = 120

Function = Callable[..., Any]
OnFound = Callable[[Outcome], None]  # told of a failure as soon as it is confirmed
OnProgress = Callable[[Job, str], None]

# In a worker: the subject's process that the last job used, which the next may well need too.
_last_remote: dict[str, RemoteFunction] = {}


def run_here(
    job: Job, on_found: OnFound = lambda _: None, on_progress: OnProgress = lambda *_: None
) -> Outcome:
    """Only a subject that has a process of its own may crash without taking this one down."""
    record = _Record(job, on_found, on_progress)
    reporter = Reporter(record.hear)
    with ExitStack() as stack:
        if isinstance(function := job.load(), RemoteFunction):
            stack.callback(function.close)
        record.hear("origin", origin_of(function))
        # As in a worker, which is faster on small cases and rounds alike.
        stack.enter_context(ONE_BLAS_THREAD.held())
        try:
            return record.completed(job.run(function, reporter))
        except ProcessLost as lost:
            return record.after_loss(str(lost), reporter.position.trial, reporter.position.seed)


def run_in_worker(
    job: Job, worker: Worker, patience: Patience, on_found: OnFound, on_progress: OnProgress
) -> Outcome:
    """A subject that hangs or crashes gets ``error``, with the case and the seed that did it."""
    record = _Record(job, on_found, on_progress)
    try:
        task = partial(_run_watched, job)
        return record.completed(worker.run(task, patience, lambda news: record.hear(*news)))
    except WorkerLost as lost:
        if record.origin and not lost.pulse.is_in_a_call:
            reason = f"the worker {lost}, while the subject was not running"
            return record.found or record.completed(job.without_result("inconclusive", reason))
        return record.after_loss(str(lost), lost.pulse.trial, lost.pulse.seed)


class _Position:
    trial = seed = 0


class Reporter(Listener):
    """Passes on what a job is doing. ``position`` is kept at the trial in hand."""

    def __init__(self, tell: Callable[[str, Any], None], position: Channel | None = None) -> None:
        self._tell, self.position = tell, position or _Position()

    def begin_case(self, case: Case, seed_stream: str, level: float) -> None:
        self.position.trial = 0
        self._tell("case", (case, seed_stream, level))

    def watching(self, seeds: Iterator[int], done: int) -> Iterator[int]:
        for number, seed in enumerate(seeds, done + 1):
            self.position.trial, self.position.seed = number, seed
            yield seed

    def found(self, outcome: Outcome) -> None:
        self._tell("found", outcome)

    def progress(self, text: str) -> None:
        self._tell("progress", text)


class _Record:
    """What has been heard of a job, which outlives the process that ran it."""

    def __init__(self, job: Job, on_found: OnFound, on_progress: OnProgress) -> None:
        self._job, self._on_found, self._on_progress = job, on_found, on_progress
        self.origin: Origin | None = None
        self.found: Outcome | None = None
        self._case: tuple[Case, str, float] | None = None
        self._cases = 0

    def hear(self, kind: str, content: Any) -> None:
        if kind == "origin":
            # A cluster's machine has a file somewhere else, or only a copy of its text.
            self.origin = replace(content, file=_named_file(self._job) or content.file)
        elif kind == "found":
            self.found = self.completed(content)
            self._on_found(self.found)
        elif kind == "case":
            self._case, self._cases = content, self._cases + 1
            doing = "shrinking" if self.found and self.found.verdict == "refuted" else "searching"
            self._on_progress(self._job, f"{doing}, case {self._cases:,}")
        else:
            self._on_progress(self._job, content)

    def completed(self, outcome: Outcome) -> Outcome:
        """With what the judge does not know: which code it was, and where that ran."""
        target, stored = self._job.target, outcome.counterexample
        stored = stored and replace(stored, source=target.source, python=target.python)
        return replace(outcome, counterexample=stored, origin=outcome.origin or self.origin)

    def after_loss(self, what: str, trial: int, seed: int) -> Outcome:
        """The outcome when the subject hung or crashed, in the given trial of the last case."""
        job = self._job
        if self.found and self.found.verdict == "refuted":
            return self.found
        if self._case is None:
            raise InputError(f"cannot load {job.target.name}: importing it {what}") from None
        case, stream, level = self._case
        message = f"the subject {what} (seed {seed})" if trial else f"the subject {what}"
        stored = Counterexample(
            claim=job.claim.name,
            contract=job.target.contract._address,
            subject=job.target.name,
            case=case,
            seed_stream=stream,
            trials=trial,
            last_seed=seed if trial else None,
            level=level,
            message=message,
            arrays=job.settings.arrays,
            baseline=job.settings.baseline,
        )
        outcome = job.without_result("error", message)
        return self.completed(
            replace(outcome, cases=1, counterexample=stored, cause=Cause.CRASHED.value)
        )


def _named_file(job: Job) -> str:
    address = Address.parse(job.target.name) if ":" in job.target.name else None
    return address.place if address and address.is_file else ""


def _run_watched(job: Job, channel: Channel) -> Outcome:
    function = channel.watch(_loaded, job, grace=_GRACE_TO_LOAD)
    channel.tell(("origin", origin_of(function)))
    cost = job.target.contract.cost

    def watched(*arguments: Any) -> Any:
        return channel.watch(function, *arguments, grace=GRACE_PER_COST * cost(*arguments))

    vars(watched)["__wrapped__"] = function
    return job.run(watched, Reporter(lambda *news: channel.tell(news), channel))


def _loaded(job: Job) -> Function:
    arrays = job.settings.arrays
    if arrays in _last_remote and _last_remote[arrays].launch == job.target.loader:
        return _last_remote[arrays]
    while _last_remote:
        _last_remote.popitem()[1].close()
    if isinstance(function := job.load(), RemoteFunction):
        _last_remote[arrays] = function
    return function
