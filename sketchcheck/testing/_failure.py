"""What a failed gate prints: the finding, and how to see it again."""

import shlex

import pytest

from sketchcheck._checks import InputError
from sketchcheck._output import DEFAULT_COUNTEREXAMPLES, printable
from sketchcheck.contracts._registry import catalogue
from sketchcheck.judge._outcome import Outcome
from sketchcheck.judge._settings import Settings
from sketchcheck.report import _contrast, _stored, _wording
from sketchcheck.report.script import _snippet
from sketchcheck.testing._collection import expects_failure

_LONGEST_INLINE = 3000


def failure_text(outcome: Outcome, settings: Settings, request: pytest.FixtureRequest) -> str:
    config = request.config
    again = [
        "pytest",
        str(config.cwd_relative_nodeid(request.node.nodeid)),
        f"--sketchcheck-seed={settings.seed}",
        f"--sketchcheck-profile={settings.profile}",
    ]
    lines = [
        f"{outcome.verdict}: {outcome.claim} on {outcome.subject}",
        *_wording.explanation(outcome),
        *_contrast.summary(outcome),
        f"\nTo run it again:\n    {shlex.join(again)}",
    ]
    # An expected failure would leave one more file after every run.
    if outcome.counterexample and not expects_failure(request):
        folder = config.getoption("sketchcheck_out", None) or DEFAULT_COUNTEREXAMPLES
        lines += _replays(outcome, str(folder))
        lines += _snippet.paragraph(outcome)
    return printable("\n".join(lines))


def _replays(outcome: Outcome, folder: str) -> list[str]:
    stored = outcome.counterexample
    assert stored is not None
    try:
        path = str(_stored.store(stored, folder))
        _snippet.store_long_script(outcome, folder)
    except InputError as error:
        return [f"The counterexample was not stored: {error}"]
    # Inline where it is short, since a CI log often outlives the job's files.
    text = _stored.to_json(stored)
    source = text if len(text) <= _LONGEST_INLINE else path
    importable = "<" not in stored.subject
    arguments = repr(source) + ", your_function" * (not importable)
    is_found = stored.claim in catalogue() or ":" in stored.contract or stored.baseline
    arguments += ", claim=your_claim" * (not is_found)
    arguments += ", old=your_old_function" * bool(stored.baseline and "<" in stored.baseline.name)
    return [
        f"The counterexample is in {path}. To replay it alone, in Python:",
        f"    import sketchcheck; print(sketchcheck.replay({arguments}))",
    ]
