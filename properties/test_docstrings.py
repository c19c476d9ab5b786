"""The examples in the docstrings of the public names run, and print what they show."""

import doctest
import importlib

import pytest

PACKAGES = ["", ".benchmarking", ".claims", ".distributed", ".strategies", ".testing"]


def examples():
    for package in (importlib.import_module(f"sketchcheck{name}") for name in PACKAGES):
        for name in package.__all__:
            public = getattr(package, name)
            found = doctest.DocTestFinder().find(public, f"{package.__name__}.{name}")
            yield from (pytest.param(each, id=each.name) for each in found if each.examples)


@pytest.mark.usefixtures("forgetting_imports")
@pytest.mark.parametrize("example", list(examples()))
def test_the_example_runs(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    report = []
    result = doctest.DocTestRunner(verbose=False, optionflags=flags).run(example, out=report.append)
    assert not result.failed, "".join(report)
