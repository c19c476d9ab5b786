"""What a failed gate prints: the finding, and how to see it again."""

import json

import pytest

from sketchcheck._output import printable, shell_join
from sketchcheck.contracts._registry import catalogue
from sketchcheck.judge._outcome import Counterexample, Outcome
from sketchcheck.judge._settings import Settings
from sketchcheck.report import _contrast, _failures
from sketchcheck.report._folder import file_name, script_name


def failure_text(
    outcome: Outcome, settings: Settings, files: list[str], request: pytest.FixtureRequest
) -> str:
    """``files`` are those that were stored."""
    again = [
        "pytest",
        str(request.config.cwd_relative_nodeid(request.node.nodeid)),
        f"--sketchcheck-seed={settings.seed}",
        *([] if settings.budget else [f"--sketchcheck-profile={settings.profile}"]),
    ]
    lines = [
        f"{outcome.verdict}: {outcome.claim} on {outcome.subject}",
        *_failures.explanation(outcome, in_full=request.config.option.verbose > 0),
        *_contrast.summary(outcome),
        *_failures.acceptance(_failures.Fault([outcome]), json.dumps),
        f"\nTo run it again:\n    {shell_join(again)}",
    ]
    for path in files if outcome.counterexample else []:
        if path.endswith(script_name(outcome)):
            lines += ["To show it without sketchcheck:", f"    {shell_join(['python', path])}"]
        elif path.endswith(file_name(outcome)) and outcome.counterexample:
            lines += ["To replay it alone, in Python:", _replay(outcome.counterexample, path)]
    return printable("\n".join(lines))


def _replay(stored: Counterexample, path: str) -> str:
    arguments = [repr(path)]
    if "<" in stored.subject:
        arguments.append("your_function")
    if not (stored.claim in catalogue() or ":" in stored.contract or stored.baseline):
        arguments.append("claim=your_claim")
    if stored.baseline and "<" in stored.baseline.name:
        arguments.append("old=your_old_function")
    return f"    import sketchcheck; print(sketchcheck.replay({', '.join(arguments)}))"
