"""The result of a run."""

import os
from dataclasses import dataclass
from pathlib import Path

from sketchcheck._checks import choice
from sketchcheck._output import for_stdout, printable, write_atomically
from sketchcheck.judge._outcome import WORST_FIRST, Outcome
from sketchcheck.judge._settings import Settings
from sketchcheck.judge.calls._domain import described
from sketchcheck.report import _stored, _wording
from sketchcheck.report._run import PASSING, Run


@dataclass(frozen=True, repr=False)
class Report(Run):
    """The verdicts of a run, and what it takes to repeat it.

    It is true only if every claim holds, or fails only as a known fault does. So
    ``assert report, report`` is a gate that explains itself.
    ``report["sketch/isotropy"]`` is that claim's outcome.

    Attributes
    ----------
    outcomes : list
        One for each claim and subject, with the fields that the JSON report has: ``claim``,
        ``subject``, ``verdict``, ``message``, ``trials``, ``worst``, ``counterexample`` and others.
    seed : int or None
        None for a replay, whose seeds are in its counterexample.
    audited : list
        For each subject, the packages and the adapter that ran, and each of your matrices with
        its hash and its own verdict.

    Examples
    --------
    >>> import sketchcheck as sc
    >>> report = sc.audit("scipy-countsketch", claims="frobenius", profile="quick", seed=7)
    >>> report
    <Report 1 holds; seed 7>
    >>> bool(report), report["sketch/frobenius"].verdict
    (True, 'holds')
    """

    def __bool__(self) -> bool:
        return self.verdict in PASSING

    def __getitem__(self, claim: str) -> Outcome:
        """The worst outcome of this claim, if several subjects have it."""
        matching = [outcome for outcome in self.outcomes if outcome.claim == claim]
        if not matching:
            raise KeyError(claim)
        return min(matching, key=lambda outcome: WORST_FIRST.index(outcome.verdict))

    def __repr__(self) -> str:
        """This is all that pytest shows of a failed ``assert report``."""
        parts = [self._tally(), *([] if self.seed is None else [f"seed {self.seed}"])]
        if self.outcomes and not self:
            worst = next(o for o in self.outcomes if o.verdict == self.verdict)
            names = printable(f"{worst.claim} on {worst.subject}")
            parts.append(f"{names}: {_wording.reason(worst)}")
        return for_stdout(f"<Report {'; '.join(parts)}>")

    def __str__(self) -> str:
        from sketchcheck.report._terminal import as_text

        return for_stdout(as_text(self))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write JSON, JUnit XML, HTML or Markdown, as ``path`` ends in .json, .xml, .html, .md."""
        endings = (".json", ".xml", ".html", ".md")
        self._save(path, choice("the file's ending", Path(path).suffix.lower(), endings))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Report:
        """Read a JSON report of this release or of any earlier one."""
        return _stored.parse(_stored.read_text(path), Report, os.fspath(path))

    def _save(self, path: str | os.PathLike[str], ending: str) -> None:
        if ending == ".json":
            text = _stored.to_json(self, indent=1, verdict=self.verdict) + "\n"
        elif ending == ".xml":
            from sketchcheck.report._junit import as_junit

            text = as_junit(self)
        elif ending == ".md":
            from sketchcheck.report._markdown import as_markdown

            text = as_markdown(self)
        else:
            from sketchcheck.report._html import as_html

            text = as_html(self)
        write_atomically(path, text)


def report_of(
    outcomes: list[Outcome], settings: Settings, seconds: float, interrupted: bool = False
) -> Report:
    return Report(
        outcomes,
        settings.seed,
        settings.profile,
        settings.eps,
        settings.delta,
        [name for name, _ in settings.matrices],
        interrupted=interrupted,
        seconds=round(seconds, 1),
        budget=settings.budget,
        domain="" if settings.domain is None else described(settings.domain),
        arrays=settings.arrays,
    )
