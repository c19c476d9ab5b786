"""The pytest options of ``gate``. pytest loads this in every project, so it imports little."""

import secrets
from typing import Any

import pytest

FRESH_SEED = pytest.StashKey[int]()
SEED_PROPERTY = "sketchcheck_seed"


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
    seeds = {
        value
        for reports in terminalreporter.stats.values()
        for report in reports
        for name, value in getattr(report, "user_properties", ())
        if name == SEED_PROPERTY
    }
    if seeds:
        terminalreporter.write_line(f"sketchcheck seed: {', '.join(map(str, sorted(seeds)))}")
