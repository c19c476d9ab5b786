"""`compare --time`. No verdict here rests on a clock: rounds are made up, or count bytes."""

from itertools import cycle, product, repeat

import numpy as np
import pytest

import sketchcheck as sc
from sketchcheck._options import Options
from sketchcheck._planning import settings_of
from sketchcheck.comparison._costs import TimeComparison
from sketchcheck.comparison._plan import plan_compare
from sketchcheck.comparison._rounds import Series, next_to_measure
from sketchcheck.guest import _meter
from sketchcheck.workers._watched import run_here

SUBJECTS = """
import numpy as np

def lean(A, m, seed): return np.ones((m, A.shape[1]))
def greedy(A, m, seed): return lean(A, m, seed) + np.ones(2**19)[0]
def useless(A, m, seed): return None
"""


@pytest.fixture
def jobs_for(repository):
    repository.write({"mine.py": SUBJECTS})

    def jobs_for(new, seed=0):
        options = Options(time=True, seed=seed, matrices=[np.ones((200, 9))], only_matrices=True)
        return plan_compare(
            "mine.py:lean", f"mine.py:{new}", "sketch", options, settings_of(options)
        )

    return jobs_for


@pytest.mark.parametrize(
    ("new", "verdict"), [("greedy", "refuted"), ("lean", "holds"), ("useless", "inconclusive")]
)
def test_memory_gets_a_verdict(jobs_for, new, verdict):
    outcome = run_here(jobs_for(new)[2])
    assert (outcome.claim, outcome.verdict) == ("sketch/no-more-memory", verdict)
    if verdict == "refuted":
        [cost] = outcome.costs
        assert cost.new - cost.old > 4e6


@pytest.mark.parametrize(
    ("ratio", "noise", "verdict"),
    [
        (1.1, 0.02, "refuted"),
        (1, 0.02, "holds"),
        (1.05, 0.02, "inconclusive"),
        (1, 1, "inconclusive"),
    ],
)
def test_time_gets_a_verdict_and_noise_gets_none(jobs_for, monkeypatch, ratio, noise, verdict):
    def made_up(self, pair, series, rng):
        of_this_pair = ratio * rng.lognormal(0, noise)
        series.add_turns(lambda: (1, of_this_pair * rng.lognormal(0, noise)))

    monkeypatch.setattr(TimeComparison, "_measure", made_up)
    monkeypatch.setattr(TimeComparison, "_rounds", lambda *_: (pair for pair in repeat(None)))
    outcome = run_here(jobs_for("lean")[1])
    assert (outcome.claim, outcome.verdict) == ("sketch/no-slower", verdict)


def one_round(seconds, ratios):
    """Its ratio, and how many turns it took."""
    series, turns, ratios = Series(None, seconds, 0.05, 15), [], iter(ratios)
    series.add_turns(lambda: turns.append(1) or (1, next(ratios)))
    return series.rounds[0][2], len(turns)


@pytest.mark.parametrize(("seconds", "most"), [(10, 3), (0.4, 7), (0.25, 11)])
def test_the_rule_that_ends_a_round_favours_neither_side(seconds, most):
    """Of all the ways in which the turns can fall, exactly half end over the limit."""
    rounds = [one_round(seconds, ratios) for ratios in product((0.5, 9), repeat=most)]
    assert sum(ratio > 1.05 for ratio, _ in rounds) == 2 ** (most - 1)
    assert max(turns for _, turns in rounds) == most


def test_noise_makes_a_round_longer_but_not_endless():
    assert one_round(1e-6, repeat(1.1)) == (1.1, 9)
    assert one_round(1e-6, cycle([1.1, 1.1, 0.9])) == (1.1, 23)
    assert one_round(1e-6, cycle([0.9, 1.1])) == (0.9, 121)


def test_the_rounds_go_to_the_input_that_is_refuted_soonest():
    every = equal, costly, cheap = [Series(None, seconds, 0.05, 15) for seconds in (0.01, 1, 0.01)]
    for _ in range(3):
        assert next_to_measure(every) == every
        for series in every:
            series.add_turns(lambda ratio=1 if series is equal else 1.1: (1, ratio))
    assert next_to_measure(every) == [cheap]
    cheap.add_turns(lambda: (1, 1))
    cheap.add_turns(lambda: (1, 1))
    assert next_to_measure(every) == [costly]


def test_a_turn_counts_its_quickest_call(monkeypatch):
    clock = [0]

    def timed(function, *arguments):
        before = clock[0]
        return function(*arguments), clock[0] - before

    monkeypatch.setattr(_meter, "timed", timed)
    monkeypatch.setattr(_meter, "keep_freed_memory", lambda: None)
    bench = _meter.Bench(lambda seed: clock.insert(0, clock[0] + seed))
    bench.hold("nothing", ())
    assert bench.least_seconds("nothing", [5, 2, 3]) == (2, 10)


def test_each_round_of_timings_has_fresh_processes(repository, jobs_for, monkeypatch):
    monkeypatch.setattr(TimeComparison, "_is_out_of_time", lambda _, number: number > 2)
    counting = "import os\nopen(f'{os.getpid()}.started', 'w').close()\n"
    repository.write({"mine.py": counting + SUBJECTS})
    _, job, _ = jobs_for("lean")
    [cost] = run_here(job).costs
    assert cost.rounds == 2
    assert min(cost.old, cost.new) > 0
    assert len(list(repository.root.glob("*.started"))) >= 2 + 2 * cost.rounds


def test_three_claims_share_the_budget_and_bad_options_are_refused(jobs_for):
    assert [job.claims_in_run for job in jobs_for("lean")] == [3, 3, 3]
    for options in ({"time": True, "time_margin": -1}, {"time_margin": 0.1}):
        with pytest.raises(sc.InputError, match="margin"):
            sc.compare("mine.py:lean", "mine.py:lean", "sketch", **options)
