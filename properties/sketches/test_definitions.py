"""A seed names one matrix for good. Here it is written out again in Python's exact integers."""

import hashlib
import math

import numpy as np
import pytest
import scipy.stats

import sketchcheck as sc

PRIME = 2**61 - 1


def word(key, position):
    z = (key + (position + 1) * 0x9E3779B97F4A7C15) % 2**64
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def key(seed, stream, m):
    return word(word(word(seed, 0), stream), m)


def stacked_column(seed, m, i, zeta=1):
    column = np.zeros(m)
    for layer in range(zeta):
        top, bottom = layer * m // zeta, (layer + 1) * m // zeta
        bits = word(key(seed, 6 + layer, m), i)
        column[top + (bits * (bottom - top) >> 64)] = (-1) ** (bits & 1) * math.sqrt(
            (bottom - top) / m
        )
    return column


def polynomial_column(seed, m, i):
    a, b, *cubic = (word(key(seed, 5, m), position) % PRIME for position in range(6))
    sign = sum(c * i**power for power, c in enumerate(reversed(cubic))) % PRIME % 2
    return (-1.0) ** sign * (np.arange(m) == (a * i + b) % PRIME % m)


def gaussian_column(seed, m, i):
    def normal(bits):
        u, v = (((w >> 12) + 0.5) / 2**52 for w in (bits, word(bits, 0)))
        return math.sqrt(-2 * math.log(u)) * math.sin(math.pi * (v - 0.5))

    start = word(key(seed, 1, m), i)
    return np.array([normal(word(start, row)) for row in range(m)]) / math.sqrt(m)


def hadamard_column(seed, m, i, n):
    padded = 2 ** (n - 1).bit_length()
    picked = (word(key(seed, 3, m), row) % padded for row in range(m))
    sign = word(key(seed, 4, m), i) & 1
    return np.array([(-1) ** (sign + (p & i).bit_count()) for p in picked]) / math.sqrt(m)


def test_the_generator_is_splitmix64():
    assert [word(0, position) for position in range(2)] == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4]


@pytest.mark.parametrize("seed", [0, 1, 2**63 - 1])
@pytest.mark.parametrize(("m", "n"), [(1, 1), (3, 8), (13, 37), (100, 2**33 + 5), (11, PRIME)])
def test_columns_follow_their_definition(seed, m, n):
    start = max(0, n - 40)
    for S, column in [
        (sc.CountSketch(m, n, rng=seed), stacked_column),
        (sc.CountSketch(m, n, rng=seed, hashing="polynomial"), polynomial_column),
        (sc.SparseSign(m, n, rng=seed), lambda *at: stacked_column(*at, min(8, m))),
        (sc.Gaussian(m, n, rng=seed), gaussian_column),
        (sc.SRHT(m, n, rng=seed), lambda *at: hadamard_column(*at, n)),
    ]:
        expected = np.array([column(seed, m, i) for i in range(start, n)]).T
        piece = S.columns(start, n)
        for found in (piece.toarray(), piece @ np.eye(n - start), (piece.T @ np.eye(m)).T):
            np.testing.assert_allclose(found, expected, rtol=1e-14, atol=0, err_msg=repr(S))


def test_row_sample_follows_its_definition():
    q, m = np.array([0, 0.5, 0, 0.125, 0.375, 0]), 50
    expected = np.zeros((m, len(q)))
    for draw in range(m):
        uniform = (word(key(7, 2, m), draw) >> 11) / 2**53
        row = 1 if uniform < 0.5 else 3 if uniform < 0.625 else 4
        expected[draw, row] = 1 / math.sqrt(m * q[row])
    np.testing.assert_allclose(sc.RowSample(m, q, rng=7).toarray(), expected, rtol=1e-15)


# These may never change: users keep seeds in place of sketches.
PINNED = {
    "CountSketch": "21c576ca30c8bcf5",
    "CountSketch-polynomial": "8fbee9d8da7976b4",
    "SparseSign": "31deac8b13262ed2",
    "Gaussian": "172ea8ff722a979b",
    "SRHT": "db92ab39f3c73324",
    "RowSample": "1ab52188afd9ea71",
}
PINNED_SEEDS = [7308727074398444021, 508946783169824177, 5511874664014462959]


def test_every_bit_is_pinned(family, name):
    entries = family(19, 1500, rng=2024).toarray() + 0.0  # The sign of a zero is not pinned.
    assert hashlib.sha256(entries.astype("<f8").tobytes()).hexdigest()[:16] == PINNED[name]


def test_seeds_drawn_from_generators_are_pinned():
    sources = [np.random.Generator(np.random.PCG64(5)), np.random.RandomState(5), 2**70]
    assert [sc.CountSketch(2, 2, rng=source).seed for source in sources] == PINNED_SEEDS


def test_operators_differ_between_seeds_and_draws(family, rng):
    sources = [0, 1, rng, rng, None, None, np.random.SeedSequence(1)]
    matrices = {family(8, 200, rng=source).toarray().tobytes() for source in sources}
    assert len(matrices) == len(sources)


def test_the_seed_rebuilds_the_operator(family):
    S = family(8, 50, rng=None)
    for seed in (S.seed, np.int64(S.seed)):
        np.testing.assert_array_equal(family(8, 50, rng=seed).toarray(), S.toarray())


@pytest.mark.parametrize(("m", "zeta"), [(1, 1), (5, 5), (11, 3), (64, 8)])
def test_sparse_sign_columns_have_zeta_entries_and_unit_length(m, zeta):
    S = sc.SparseSign(m, 300, zeta=zeta, rng=0).toarray()
    assert (np.count_nonzero(S, axis=0) == zeta).all()
    np.testing.assert_allclose((S**2).sum(axis=0), 1, rtol=1e-15)


def test_gaussian_entries_are_normal():
    entries = 10 * (sc.Gaussian(100, 2000, rng=0).T @ np.eye(100))
    assert scipy.stats.kstest(entries.ravel(), "norm").pvalue > 1e-6
