"""What a script has in place of sketchcheck. These are quoted, and use NumPy and SciPy alone.

A statement becomes a function of the seeds, which asserts it by the judge's own bets. Sound code
passes however few the seeds are, but for one time in 100,000.
"""

import sys
from collections import namedtuple
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from sketchcheck._types import Array

Sample = Callable[[int], Any]
Test = Callable[[Sequence[int]], None]


def Case(about: str = "", /, **fields: Any) -> Any:
    return namedtuple("Case", fields)(**fields)


def numbers(value: Any, name: str, *shape: int | None) -> Array:
    value = np.asarray(value.toarray() if sparse.issparse(value) else value)
    if shape:
        assert value.ndim == len(shape), f"{name} has shape {value.shape}"
        for axis, side in enumerate(shape):
            assert side in (None, value.shape[axis]), f"{name} has shape {value.shape}"
    assert np.isfinite(value).all(), f"{name} holds NaN or infinity"
    return np.array(value, complex if value.dtype.kind == "c" else float)


def reading(f: Callable[..., Any], read: Callable[..., Any]) -> Any:
    def subject(*arguments: Any) -> Any:
        return read(f(*arguments), *arguments)

    vars(subject).update(uncopied=subject, require_unchanged_input=lambda: None)
    return subject


def leaving_input_alone(f: Callable[..., Any]) -> Callable[..., Any]:
    def guarded(*arguments: Any) -> Any:
        arrays = [A for A in arguments if isinstance(A, np.ndarray) or sparse.issparse(A)]
        before = [A.copy() for A in arrays]
        answer = f(*arguments)
        for position, A in enumerate(arrays):
            assert (before[position] != A).sum() == 0, "f changed its input"
        return answer

    return guarded


def say(text: str) -> None:
    encoding = sys.stdout.encoding or "ascii"
    print(text.encode(encoding, "replace").decode(encoding))


def samples(sample: Sample, seeds: Sequence[int]) -> Array:
    values = np.array([np.ravel(sample(seed)) for seed in seeds], float)
    assert np.isfinite(values).all(), "the measured value is NaN or infinite"
    return values


def require_chance(bet: Callable[[float], Array], figure: str, found: Any, promised: Any) -> None:
    """``bet(stake)`` has a mean of at most 1 for each seed and quantity, if the promise holds."""
    stakes = [15 / 16, 3 / 4, *0.5 ** np.arange(1, 10)]
    wealth = np.array([np.log(bet(stake)).sum(axis=0) for stake in stakes])
    worst = wealth.max(axis=0).argmax()
    print(f"{figure}: {found[worst]:.6g} (promised: {(promised + 0 * found)[worst]:.6g})")
    assert np.exp(np.minimum(wealth, 99)).mean() < 1e5, "chance does this once in 100,000 runs"


def Always(sample: Sample, bound: Any, of: Any = "") -> Test:
    def test(seeds: Sequence[int]) -> None:
        # A function that ignores its seed may break the bound on only some of its calls.
        for _ in range(max(32 // len(seeds), 1)):
            largest = samples(sample, seeds).max(axis=0)
            assert (largest <= bound).all(), f"{of}: {largest} (promised: at most {bound})"

    return test


def FailsAtMost(sample: Sample, threshold: Any, delta: float, of: Any = "") -> Test:
    def test(seeds: Sequence[int]) -> None:
        values = samples(sample, seeds)
        say(f"{of}: median {np.median(values, axis=0)} (threshold: {threshold})")
        failed = values > threshold
        require_chance(
            lambda stake: 1 + stake * (failed / delta - 1),
            "share above the threshold",
            failed.mean(axis=0),
            delta,
        )

    return test


def MeanAtMost(sample: Sample, bound: Any, floor: Any = 0.0, of: Any = "") -> Test:
    def test(seeds: Sequence[int]) -> None:
        values, limit = np.maximum(samples(sample, seeds), 0), np.add(bound, floor) + 1e-300
        assert ((values <= floor) | np.greater(bound, 0)).all(), f"{of} is {values.max()}, not 0"
        require_chance(
            lambda stake: 1 + stake * (values / limit - 1), "mean", values.mean(axis=0), limit
        )

    return test


def MeanEquals(sample: Sample, mean: Any, variance: Any, floor: Any = 0.0, of: Any = "") -> Test:
    def test(seeds: Sequence[int]) -> None:
        values = samples(sample, seeds)
        gaps, spread = values - mean, np.sqrt(variance) + np.multiply(2, floor) + 1e-300
        assert ((abs(gaps) <= floor) | np.greater(variance, 0)).all(), f"{of} is not {mean}"
        z = np.hstack([(gaps - floor) / spread, (-gaps - floor) / spread])
        found, promised = np.tile(values.mean(axis=0), 2), np.tile(mean + 0 * gaps[0], 2)
        require_chance(
            lambda stake: (1 + stake * z + (stake * z) ** 2 / 2) / (1 + stake**2 / 2),
            "mean",
            found,
            promised,
        )

    return test


def no_worse(
    pair: Sample,
    margin: float = 0.0,
    floor: float = 0.0,
    ignore_below: float = 0.0,
    of: str = "loss",
    sides: Any = (),
) -> Test:
    def test(seeds: Sequence[int]) -> None:
        old, new = samples(pair, seeds).T[:, :, None]
        say(f"mean of {of} at {' and '.join(sides)}: {old.mean():.6g} and {new.mean():.6g}")
        old, new = np.maximum([old, (new - floor) / (1 + margin)], max(floor, ignore_below))
        cuts = np.quantile([old, new], [0.1, 0.25, 0.5, 0.75, 0.9, 0.97])
        rises = np.hstack([1.0 * (new > cuts) - (old > cuts), np.sign(new - old)])
        require_chance(
            lambda stake: 1 + stake * rises,
            "share of seeds with a rise, less those with a fall",
            rises.mean(axis=0),
            0,
        )

    return test
