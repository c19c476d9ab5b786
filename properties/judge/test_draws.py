"""The search must spread its few draws widely, whatever the user has told Hypothesis."""

import statistics

import hypothesis

from sketchcheck.judge import _search
from sketchcheck.judge._search import lost_patches, search
from sketchcheck.strategies._matrices import recipes


def drawn(seed):
    found = []

    def examine(recipe):
        found.append(recipe)
        return -len(found)  # Nothing improves on the first, so the search does not climb.

    search(recipes(rows=(2, 5000), columns=(1, 12)), examine, seed=seed, examples=60)
    return found


def distinct_draws():
    return statistics.mean(len({recipe.seed for recipe in drawn(run)}) for run in range(5))


def test_switching_mutations_off_buys_distinct_draws(monkeypatch):
    without = distinct_draws()
    monkeypatch.delitem(_search._UNWANTED, "engine.ConjectureRunner.generate_mutations_from")
    assert without > 1.2 * distinct_draws()


def test_a_patch_that_no_longer_applies_gives_a_warning(monkeypatch):
    assert list(lost_patches()) == []
    monkeypatch.setitem(_search._UNWANTED, "engine.gone", "the search is narrower")
    [warning] = lost_patches()
    assert warning.endswith("has no engine.gone, so the search is narrower")
    assert drawn(0)


def test_the_users_profile_changes_no_draw():
    before, profile = drawn(1), hypothesis.settings.default
    unusual = {"backend": "hypothesis-urandom", "max_examples": 3, "derandomize": True}
    hypothesis.settings.register_profile("usual", profile)
    hypothesis.settings.register_profile("unusual", phases=[], **unusual)
    hypothesis.settings.load_profile("unusual")
    try:
        assert drawn(1) == before
    finally:
        hypothesis.settings.load_profile("usual")
