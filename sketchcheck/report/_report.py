"""The result of a run."""

import os
from dataclasses import dataclass
from pathlib import Path

from sketchcheck._checks import choice
from sketchcheck._output import write_atomically
from sketchcheck.judge._outcome import WORST_FIRST, Outcome
from sketchcheck.judge._settings import Settings
from sketchcheck.judge.calls._domain import described
from sketchcheck.report import _stored
from sketchcheck.report._run import Run


@dataclass(frozen=True, repr=False)
class Report(Run):
    """The verdicts of a run, and what it takes to repeat it.

    It is true only if every claim holds, so ``assert report, report`` is a gate that explains
    itself. ``report["sketch/isotropy"]`` is that claim's outcome.

    Attributes
    ----------
    outcomes : list
        One for each claim and subject, with the fields that the JSON report has: ``claim``,
        ``subject``, ``verdict``, ``message``, ``trials``, ``worst``, ``counterexample`` and others.
    seed : int or None
        None for a replay, whose seeds are in its counterexample.
    """

    def __bool__(self) -> bool:
        return self.verdict == "holds"

    def __getitem__(self, claim: str) -> Outcome:
        """The worst outcome of this claim, if several subjects have it."""
        matching = [outcome for outcome in self.outcomes if outcome.claim == claim]
        if not matching:
            raise KeyError(claim)
        return min(matching, key=lambda outcome: WORST_FIRST.index(outcome.verdict))

    def __repr__(self) -> str:
        return f"<Report {self._tally()}; seed {self.seed}>"

    def __str__(self) -> str:
        from sketchcheck.report._terminal import as_text

        return as_text(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write JSON, JUnit XML, HTML or Markdown, as ``path`` ends in .json, .xml, .html, .md."""
        endings = (".json", ".xml", ".html", ".md")
        self._save(path, choice("the file's ending", Path(path).suffix.lower(), endings))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Report":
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
    outcomes: list[Outcome],
    settings: Settings,
    seconds: float,
    command: str = "",
    notices: list[str] | None = None,
    interrupted: bool = False,
    planned: int = 0,
) -> Report:
    notices = list(notices or [])
    if planned > len(outcomes):
        notices.append(
            f"Stopped at the first failure, with {planned - len(outcomes)} claims to go."
        )
    if outside := [outcome.claim for outcome in outcomes if outcome._is_outside_domain]:
        notices.append(f"Left out, as wholly outside your domain: {', '.join(outside)}")
    return Report(
        [outcome for outcome in outcomes if not outcome._is_outside_domain],
        settings.seed,
        settings.profile,
        settings.eps,
        settings.delta,
        [name for name, _ in settings.matrices],
        command,
        notices,
        interrupted,
        round(seconds, 1),
        budget=settings.budget,
        domain="" if settings.domain is None else described(settings.domain),
        arrays=settings.arrays,
    )
