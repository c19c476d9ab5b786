"""The pytest options of ``gate``. pytest loads this in every project, so it imports little."""

import secrets
from collections import Counter
from typing import Any

import pytest

FRESH_SEED = pytest.StashKey[int]()
SEED_PROPERTY = "sketchcheck_seed"
# Not a Python warning, which a project may have turned into an error.
WARNING_PROPERTY = "sketchcheck_warning"
KNOWN_PROPERTY = "sketchcheck_known"
# A claim in which an entry matched nothing: how many claims the entry covers, and the warning.
UNMATCHED_PROPERTY = "sketchcheck_unmatched"


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("sketchcheck")
    group.addoption("--sketchcheck-seed", type=int, metavar="N", help="the seed of every gate")
    group.addoption(
        "--sketchcheck-profile", choices=["quick", "ci", "deep"], help="the profile of every gate"
    )
    group.addoption("--sketchcheck-out", metavar="DIR", help="where counterexamples are stored")


def fresh_seed(config: pytest.Config) -> int:
    """One for the whole run, which pytest-xdist's workers get from their controller."""
    inherited = getattr(config, "workerinput", {}).get(SEED_PROPERTY, secrets.randbits(32))
    return config.stash.setdefault(FRESH_SEED, inherited)


@pytest.hookimpl(optionalhook=True)
def pytest_configure_node(node: Any) -> None:
    node.workerinput[SEED_PROPERTY] = fresh_seed(node.config)


def pytest_terminal_summary(terminalreporter: Any) -> None:
    reports = [report for group in terminalreporter.stats.values() for report in group]
    calls = [report for report in reports if getattr(report, "when", "") == "call"]
    counts = Counter(
        (name, str(value))
        for report in calls
        for name, value in getattr(report, "user_properties", ())
        if name.startswith("sketchcheck_")
    )

    def recorded(wanted: str) -> list[str]:
        return sorted(value for name, value in counts if name == wanted)

    warnings = recorded(WARNING_PROPERTY)
    for record in recorded(UNMATCHED_PROPERTY):
        claims, _, warning = record.partition(" ")
        if counts[UNMATCHED_PROPERTY, record] >= int(claims):
            warnings.append(warning)
    for text in recorded(KNOWN_PROPERTY):
        terminalreporter.write_line(f"sketchcheck: {text}", cyan=True)
    for warning in warnings:
        terminalreporter.write_line(f"sketchcheck warning: {warning}", yellow=True)
    if seeds := recorded(SEED_PROPERTY):
        terminalreporter.write_line(f"sketchcheck seed: {', '.join(seeds)}")
