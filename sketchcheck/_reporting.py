"""From finished jobs to their report, which also says what was audited."""

import hashlib
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
from scipy import sparse

from sketchcheck._address import Address
from sketchcheck._checks import InputError
from sketchcheck._planning import Batch
from sketchcheck._provenance import files_of_modules, modules_imported_by, packages_of
from sketchcheck._types import Matrix
from sketchcheck.judge._job import Job, Target
from sketchcheck.judge._known import Known, names_claim
from sketchcheck.judge._outcome import Outcome, Verdict
from sketchcheck.judge._settings import Settings
from sketchcheck.judge.calls._domain import described
from sketchcheck.report._report import Report, report_of
from sketchcheck.report._run import PASSING, Audited, Package, SuppliedMatrix
from sketchcheck.strategies._layouts import layout_of
from sketchcheck.subjects._excerpt import excerpt
from sketchcheck.subjects._registry import built_in
from sketchcheck.subjects._targets import is_importable

# A batch with its outcomes, by the positions of their jobs. Failing fast leaves some out.
Finished = tuple[Batch, Mapping[int, Outcome]]

_VERDICT_OF_STATUS: dict[str, Verdict] = {
    "refuted": "refuted",
    "error": "error",
    "known": "known",
    "passed": "holds",
}


def report_on(finished: Sequence[Finished], seconds: float, interrupted: bool = False) -> Report:
    outcomes: list[Outcome] = []
    audited, notices, left_out = [], [], 0
    for batch, done in finished:
        notices += batch.notices
        left_out += len(batch.jobs) - len(done)
        if outside := [outcome.claim for outcome in done.values() if outcome._is_outside_domain]:
            notices.append(f"Left out, as wholly outside your domain: {', '.join(outside)}")
        pairs = [(batch.jobs[p], done[p]) for p in sorted(done) if not done[p]._is_outside_domain]
        for _, group in groupby(pairs, lambda pair: pair[0].target.name):
            jobs, own = map(list, zip(*group, strict=True))
            positions = list(range(len(outcomes), len(outcomes) + len(own)))
            record = _audited(batch, jobs, own, positions)
            audited.append(record if len(done) == len(batch.jobs) else replace(record, stale=[]))
            outcomes += own
    if left_out:
        notices.append(f"Stopped at the first failure, with {left_out} claims to go.")
    settings = [batch.settings for batch, _ in finished]
    report = report_of(outcomes, settings[0], seconds, interrupted)
    packages = {p.name: p.version for record in audited for p in record.packages if p.version}
    versions = report.versions | {
        name: packages[name] for name in packages if name not in report.versions
    }
    report = replace(report, audited=audited, notices=[*dict.fromkeys(notices)], versions=versions)
    return _as_shared(report, settings)


def _as_shared(report: Report, settings: list[Settings]) -> Report:
    """The report states what all its gates share, and each gate what else it has."""
    for name in ("seed", "profile", "budget"):
        if len({getattr(own, name) for own in settings}) > 1:
            report = replace(report, **{name: None})  # type: ignore[arg-type]
    audited = [
        replace(
            record,
            options={
                name: value
                for name, value in record.options.items()
                if name not in ("seed", "profile", "budget") or getattr(report, name) is None
            },
        )
        for record in report.audited
    ]
    matrices = [*dict.fromkeys(name for own in settings for name, _ in own.matrices)]
    report = replace(report, audited=audited, matrices=matrices)
    if len({(own.eps, own.delta, own.domain, own.arrays) for own in settings}) > 1:
        report = replace(report, eps=None, delta=None, domain="", arrays="numpy")
    return report


def _audited(
    batch: Batch, jobs: list[Job], outcomes: list[Outcome], positions: list[int]
) -> Audited:
    target, settings = jobs[0].target, jobs[0].settings
    source = target.source or excerpt(target.name)
    return Audited(
        target.name,
        target.contract.name,
        positions,
        gate=batch.name,
        options=dict(_options_in_words(settings)),
        packages=_packages(target, source, outcomes),
        source=source,
        matrices=[_supplied(name, A, outcomes) for name, A in settings.matrices],
        replayed=sum(len(job.settings.stored) for job in jobs),
        stale=[] if settings.baseline else list(_stale(jobs[0], outcomes)),
    )


def _options_in_words(settings: Settings) -> Iterator[tuple[str, str]]:
    yield "seed", str(settings.seed)
    if settings.budget:
        yield "budget", f"{settings.budget:g} s"
    else:
        yield "profile", settings.profile
    yield from ((knob, str(value)) for knob, value in settings.knobs.items())
    if settings.variance_factor:
        yield "variance-factor", f"{settings.variance_factor:g}"
    if settings.arrays != "numpy":
        yield "arrays", settings.arrays
    if settings.only_matrices:
        yield "inputs", "only your matrices"
    if settings.domain is not None:
        yield "domain", described(settings.domain)


def _packages(target: Target, source: str, outcomes: list[Outcome]) -> list[Package]:
    files = [lines.file for outcome in outcomes for lines in outcome.lines]
    modules = modules_imported_by(source)
    if is_importable(target.name) and (address := _address(target.name)):
        (files if address.is_file else modules).append(address.place)
    elif not source and "<" not in target.name and built_in(target.name):  # One of our references.
        modules.append("numba")
    if any(outcome.baseline for outcome in outcomes):
        modules = []  # NEW imports from its working tree, whatever copy is installed here.
    return packages_of([*files, *files_of_modules(modules, target.python)])


def _address(subject: str) -> Address | None:
    try:
        return Address.parse(subject)
    except InputError:  # A callable object may have any name.
        return None


def _supplied(name: str, A: Matrix, outcomes: list[Outcome]) -> SuppliedMatrix:
    statuses = {f.status for outcome in outcomes for f in outcome.supplied if f.matrix == name}
    verdicts = (verdict for status, verdict in _VERDICT_OF_STATUS.items() if status in statuses)
    about = f"{A.shape[0]:,} × {A.shape[1]:,} {A.dtype.name}"
    if sparse.issparse(A):
        about += f", {layout_of(A)} with {A.nnz:,} entries"
    of_file = ""
    if os.path.isfile(name):
        with open(name, "rb") as file:
            of_file = hashlib.file_digest(file, "sha256").hexdigest()
    return SuppliedMatrix(name, about, _sha256(A), next(verdicts, "inconclusive"), of_file)


def _sha256(A: Matrix) -> str:
    """Of its little-endian entries in C order, and for a sparse one of its CSR arrays."""
    parts = [A]
    if sparse.issparse(A):
        A = sparse.csr_array(A, copy=True)
        A.sum_duplicates()
        parts = [A.data, A.indices.astype(np.int64), A.indptr.astype(np.int64)]
    digest = hashlib.sha256()
    for part in parts:
        digest.update(np.ascontiguousarray(part, part.dtype.newbyteorder("<")).data)
    return digest.hexdigest()


def _stale(job: Job, outcomes: list[Outcome]) -> Iterator[Known]:
    matched = {excused.entry for outcome in outcomes for excused in outcome.known}
    searched = {outcome.claim for outcome in outcomes if outcome.verdict in PASSING}
    for entry in job.settings.known:
        claims = claims_under(entry, job) or {outcome.claim for outcome in outcomes}
        if entry not in matched and claims <= searched and not job.settings.only_matrices:
            yield entry


def claims_under(entry: Known, job: Job) -> set[str]:
    """Only when all of these were searched to their end can the entry be called stale."""
    names = (claim.name for claim in job.target.contract.claims)
    return {name for name in names if names_claim(entry.claim or "*", name)}
