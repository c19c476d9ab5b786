"""The search must spread its few draws widely."""

import statistics

from sketchcheck.contracts.sketch._cases import sized_survey
from sketchcheck.judge._search import search
from sketchcheck.strategies._matrices import recipes


def drawn(seed):
    found = []

    def examine(recipe):
        found.append(recipe)
        return -len(found)  # Nothing improves on the first, so the search does not climb.

    search(recipes(rows=(2, 5000), columns=(1, 12)), examine, seed=seed, examples=60)
    return found


def test_most_draws_are_no_variation_of_an_earlier_one():
    # With Hypothesis's mutations it is under 20.
    assert statistics.mean(len({recipe.seed for recipe in drawn(run)}) for run in range(5)) > 35


def test_writing_to_a_survey_case_spoils_no_later_audit():
    first = next(sized_survey()).A
    values = first.copy()
    first[...] = 0
    assert (values == next(sized_survey()).A).all()
