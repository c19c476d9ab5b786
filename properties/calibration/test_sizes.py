"""Calibrated and proven sizes against failure rates that are known exactly."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom, chi2

from sketchcheck.calibration import _search as _calibration_search
from sketchcheck.calibration._result import Problem
from sketchcheck.calibration._study import calibrate
from sketchcheck.subjects._families import FAMILIES

EPS, DELTA = 0.45, 0.1


@pytest.fixture(autouse=True)
def _fewer_trials(monkeypatch):
    monkeypatch.setattr(_calibration_search, "_MOST_TRIALS", 300)


def finding(A, family, rank=None, seed=0):
    return calibrate(A, [family], eps=EPS, delta=DELTA, rank=rank, seed=seed).findings[0]


def collision(m):
    return 1 - np.prod(1 - np.arange(5) / m)


def chi_squared(m):
    return chi2.cdf(m * (1 - EPS), m) + chi2.sf(m * (1 + EPS), m)


def uneven_draws(m, share):
    counts = np.arange(m + 1)
    return binom.pmf(counts, m, share)[abs(counts / (m * share) - 1) > EPS].sum()


COHERENT = np.eye(1000, 5)
SPIKED = np.eye(1000, 20) * np.r_[np.full(5, 1e3), np.ones(15)]
CASES = [
    ("countsketch", COHERENT, None, collision),
    ("countsketch", SPIKED, 5, collision),
    ("gaussian", np.ones((1000, 1)), None, chi_squared),
    ("leverage-rows", np.eye(1000, 2), None, lambda m: uneven_draws(m, 1 / 2)),
    ("uniform-rows", np.repeat(np.eye(4, 1), 250, axis=0), None, lambda m: uneven_draws(m, 1 / 4)),
]


@pytest.mark.parametrize(("name", "A", "rank", "rate"), CASES)
def test_the_size_serves_and_is_not_far_from_the_smallest(name, A, rank, rate):
    found = finding(A, FAMILIES[name], rank)
    smallest = next(m for m in range(5, 1000) if rate(m) <= DELTA)
    assert rate(found.size) <= DELTA
    assert found.size <= 5 * smallest
    assert rate(found.proven_size) <= DELTA
    assert found.time.seconds > 0


def test_a_sketch_without_its_scale_is_never_confirmed():
    sound = FAMILIES["countsketch"]
    faulty = replace(sound, apply=lambda *arguments: 1.3 * sound.apply(*arguments))
    found = finding(COHERENT, faulty)
    assert (found.size, found.evidence.verdict, found.evidence.size) == (None, "fails", 999)


def test_the_seed_decides_everything_but_the_times():
    first, again, other = (finding(COHERENT, FAMILIES["gaussian"], seed=s) for s in (1, 1, 2))
    assert (first.evidence, first.curve) == (again.evidence, again.curve)
    assert first.curve != other.curve


@pytest.mark.parametrize(
    ("name", "embedding", "low_rank"),
    [
        ("countsketch", 4400, 8800),
        ("sparse-sign", 4400, 8800),
        ("srht", 4400, 8800),
        ("gaussian", 624, 91),
        ("leverage-rows", 460, 800),
        ("uniform-rows", 4910, 8000),
    ],
)
def test_proven_sizes_are_the_documented_formulas(name, embedding, low_rank):
    problem = Problem((1000, 10), 0.5, 0.1, None, 10, top_leverage=0.1, is_complex=False)
    assert FAMILIES[name].proven_size(problem) == embedding
    assert FAMILIES[name].proven_size(replace(problem, rank=10)) == low_rank
