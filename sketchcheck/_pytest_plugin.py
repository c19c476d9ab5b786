"""The pytest options of ``gate``. pytest loads this in every project, so it imports little."""

import secrets
from typing import Any

import pytest

FRESH_SEED = pytest.StashKey[int]()
SEED_PROPERTY = "sketchcheck_seed"
# Not a Python warning, which a project may have turned into an error.
WARNING_PROPERTY = "sketchcheck_warning"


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
    def recorded(wanted: str) -> list[Any]:
        reports = (report for group in terminalreporter.stats.values() for report in group)
        properties = (pair for report in reports for pair in getattr(report, "user_properties", ()))
        return sorted({value for name, value in properties if name == wanted})

    for warning in recorded(WARNING_PROPERTY):
        terminalreporter.write_line(f"sketchcheck warning: {warning}", yellow=True)
    if seeds := recorded(SEED_PROPERTY):
        terminalreporter.write_line(f"sketchcheck seed: {', '.join(map(str, seeds))}")
