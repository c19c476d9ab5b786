"""The e-process: the evidence that a run of trials holds against one statement."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp

from sketchcheck._types import Array
from sketchcheck.evidence._confidence import rate_is_below, rate_upper_bound
from sketchcheck.evidence._dominance import NoWorse
from sketchcheck.evidence._intervals import interval, least_rate_seen, log_mean
from sketchcheck.evidence._optional import optional
from sketchcheck.evidence._statements import Always, FailsAtMost, MeanAtMost, MeanEquals, Statement

_QUANTILES_KEPT = 200
_SAMPLES_AT_ONCE = 4096  # Their bets then stay in the cache.
_TRIALS_AT_ONCE = 128  # A factor is at least 1/16, so their product does not underflow.
_ENOUGH_FOR_A_MEAN = 32
_ENOUGH_FOR_ANY_RATE = 128
_FEWEST_FOR_A_SPREAD = 8
_EVIDENT = 5  # standard errors
_GROSS_BIAS = 1  # The bets see a larger one by themselves.


@dataclass(frozen=True)
class Measurement:
    """What the trials of one case showed, for the entry that came closest to failing."""

    kind: str
    quantity: str
    measured: float
    bound: float
    trials: int
    log10_evidence: float | None  # None when one trial disproved the statement outright
    rate_upper_bound: float | None
    plotted_bound: float
    quantiles: list[float]
    # The confidence sequence of a mean or a rate, at the level that refutes.
    low: float | None = optional(None)
    high: float | None = optional(None)
    old_quantiles: list[float] = optional([])  # of the loss that ``quantiles`` is compared with
    entry: int = optional(0)  # its place in the statement's vector
    # A statement about a mean bounds the variance too, and a refutation may be due to either.
    variance: float | None = optional(None)
    variance_bound: float | None = optional(None)
    points_to: str = optional("")  # "mean" or "variance"
    sides: list[str] = optional([])  # what the two losses are of, if not OLD and NEW


class Tally:
    """Refutes once the mean wealth of all bets, over stakes and entries, reaches exp(level)."""

    def __init__(self, statement: Statement, level: float) -> None:
        self.statement = statement
        self.level = level
        is_named = statement.of != "value"
        self._name = str(
            statement.of if is_named else getattr(statement.sample, "quantity", "value")
        )
        self.trials = 0
        self.refuted = False
        self._batches: list[Array] = []
        self._log_wealth = np.zeros((1, 1))
        self._failures = np.zeros(1, int)

    def add(self, values: Array) -> None:
        """Take finite samples, one row a trial. Those after a refutation are dropped."""
        step = min(max(_SAMPLES_AT_ONCE // values.shape[1], 1), _TRIALS_AT_ONCE)
        for first in range(0, len(values), step):
            if self.refuted:
                break
            batch = values[first : first + step]
            batch = batch[: self._bet(self.statement._factors(batch))]
            self._batches.append(batch)
            self.trials += len(batch)
            if isinstance(self.statement, FailsAtMost):
                self._failures = self._failures + self.statement._failed(batch).sum(axis=0)

    def _bet(self, factors: Array) -> int:
        """How many of these trials count: all, or those up to a refutation."""
        with np.errstate(over="ignore"):
            gains = np.maximum(factors, 1).prod(axis=0)
        # Mostly no bet would reach the level even without its losses, and the paths are not needed.
        if (self._log_wealth + np.log(gains)).max() < self.level:
            self._log_wealth = self._log_wealth + np.log(factors.prod(axis=0))
            return len(factors)
        paths = self._log_wealth + np.cumsum(np.log(factors), axis=0)
        used = len(factors)
        # The mean is at most the best bet, which is far cheaper to find.
        if paths.max() >= self.level:
            crossings = np.flatnonzero(_log_mean(paths) >= self.level)
            if crossings.size:
                self.refuted, used = True, int(crossings[0]) + 1
        self._log_wealth = paths[used - 1].copy()
        return used

    def take_second_look(self) -> None:
        """Due once it is refuted."""
        if isinstance(self.statement, NoWorse):
            self.statement.second_look(self._reading(0)[0])

    def close(self) -> None:
        """Let go of the sampler, which holds on to its input and oracle."""
        self.statement = replace(self.statement, sample=abs)
        if isinstance(self.statement, NoWorse):
            self.statement = replace(self.statement, second_look=lambda ratio: None)

    @property
    def log_evidence(self) -> float:
        return log_mean(self._log_wealth)

    @property
    def closeness_to_bound(self) -> float:
        return float(self.statement._closeness_to_bound(self._values).max())

    @property
    def concern(self) -> float:
        """The closeness to the bound, discounted where few trials leave it mostly noise."""
        noisy = not isinstance(self.statement, Always)
        return self.closeness_to_bound * self.trials / (self.trials + 50 * noisy)

    @property
    def excess(self) -> float:
        """The size of a fault, as a multiple of the bound or of a mean's standard deviation."""
        statement, values = self.statement, self._values
        if isinstance(statement, MeanEquals):
            return self.closeness_to_bound / math.sqrt(self.trials)
        if not isinstance(statement, FailsAtMost):
            return self.closeness_to_bound - 1
        limits = np.maximum(np.abs(statement.threshold), 1e-300)
        with np.errstate(over="ignore"):
            beyond = ((values - statement.threshold) / limits)[statement._failed(values)]
        return float(np.median(beyond)) if beyond.size else 0.0

    def is_clear_of(self, fault: Tally) -> bool:
        """Do these trials speak against a fault like that one, and not merely fail to show it?"""
        statement, other = self.statement, fault.statement
        if isinstance(statement, FailsAtMost):
            return bool(self._failures.max() <= statement.delta * self.trials)
        if isinstance(statement, MeanEquals) and isinstance(other, MeanEquals):
            gap = (self.excess + 2 / math.sqrt(self.trials)) * np.max(statement._spread)
            return bool(gap < fault.excess * np.max(other._spread))
        return self.excess <= 0

    @property
    def settled(self) -> bool:
        """A failure rate is clearly below δ. One that is not gets here once in a thousand runs."""
        statement = self.statement
        if not isinstance(statement, FailsAtMost) or self.trials * statement.delta < 1:
            return False
        return rate_is_below(statement.delta, int(self._failures.max()), self.trials, 0.999)

    @property
    def enough(self) -> int:
        """The fewest trials that say something about one input: for a rate, those that would put
        it below δ with 95% confidence."""
        if not isinstance(self.statement, FailsAtMost):
            return 1 if isinstance(self.statement, Always) else _ENOUGH_FOR_A_MEAN
        delta, most = self.statement.delta, _ENOUGH_FOR_ANY_RATE
        return next((n for n in range(1, most) if rate_is_below(delta, 0, n)), most)

    @property
    def varies(self) -> bool | None:
        """Does an error depend on the seed? None if it is nil, or the trials are too few."""
        if self.trials < 4 or not isinstance(self.statement, FailsAtMost | MeanAtMost):
            return None
        most, least = self._values.max(axis=0), self._values.min(axis=0)
        if (most <= getattr(self.statement, "floor", 0)).all():
            return None
        return bool((most - least > 1e-9 * abs(most)).any())

    def trials_to_refute(self) -> float:
        """How many trials in all would refute if the best bet kept growing as it has."""
        if isinstance(self.statement, NoWorse) and self.statement.was_always_worse(self._values):
            return 2 * self.level  # Its first trials bet little, and later ones nearly double.
        gain = self._log_wealth.max()
        # Among many entries the best owes much to chance, unless it has failed every trial.
        if self._failures.max() < self.trials:
            gain -= math.log(self._log_wealth.shape[1])
        by_bets = float(self.trials * self.level / gain) if gain > 0 else math.inf
        if not (bias := self.evident_bias):
            return by_bets
        # The best stake gains half the squared bias in each trial.
        return min(by_bets, 2 * (self.level + math.log(self._log_wealth.size)) / bias / bias)

    @property
    def evident_bias(self) -> float:
        """How far a mean is off by the samples' own spread, in units of the allowed one, or 0.

        It proves nothing. But where samples vary far less than they may, it shows long before the
        bets do that more trials will pay.
        """
        statement = self.statement
        if not isinstance(statement, MeanEquals) or self.trials < _FEWEST_FOR_A_SPREAD:
            return 0.0
        with np.errstate(all="ignore"):
            mean, floor = np.asarray(statement.mean), np.asarray(statement.floor)
            gap = abs(self._values.mean(axis=0) - mean) - floor
            is_evident = gap > _EVIDENT * self._values.std(axis=0, ddof=1) / self.trials**0.5
            biases = np.where(is_evident, gap / statement._spread, 0)
        return float(np.clip(biases.max(), 0, _GROSS_BIAS))

    def rough_resolution(self, planned: int) -> float:
        """Cheap, and in the order of ``resolution``: it picks the case to work that out for."""
        if isinstance(self.statement, NoWorse):
            return self.statement.rough_resolution(self._values)
        noise = self._noise().min() if isinstance(self.statement, MeanEquals) else 1
        return float(noise / math.sqrt(self._trials_on_offer(planned)))

    def resolution(self, planned: int) -> float | None:
        """The smallest fault that would have refuted: a failure rate, or a mean's distance from
        its bound as a share of that. None if any fault would, or none."""
        statement = self.statement
        if isinstance(statement, FailsAtMost):
            return least_rate_seen(statement.delta, self._trials_on_offer(planned), self._margin)
        if isinstance(statement, NoWorse):
            return statement.least_rise_seen(self._values, self.level)
        is_equality = isinstance(statement, MeanEquals)
        entry = int(
            (
                -self._noise() if is_equality else statement._closeness_to_bound(self._values)
            ).argmax()
        )
        mean, bound, _ = self._reading(entry)
        low, high = interval(statement, entry, self._values[:, entry], self._margin)
        if low is not None and high is not None and bound:
            return max(high - mean, mean - low) / abs(bound)
        return mean / low - 1 if low and not is_equality else None

    def measurement(self) -> Measurement:
        statement, values = self.statement, self._values
        ranking = (
            self._log_wealth.max(axis=0) if self.refuted else statement._closeness_to_bound(values)
        )
        entry, entries = int(ranking.argmax()), values.shape[1]
        measured, bound, line = self._reading(entry)
        if isinstance(statement, NoWorse):
            (low, high), (old, samples) = statement.interval(values), statement.losses(values)
        else:
            old, samples = np.empty(0), values[:, entry]
            low, high = interval(statement, entry, samples, self._margin)
        if not isinstance(statement.of, str):
            quantity = statement.of[entry]
        else:
            quantity = self._name if entries == 1 else f"{self._name} [{entry}]"
        evidence = self.log_evidence / math.log(10)
        measurement = Measurement(
            kind=statement.kind,
            quantity=quantity,
            measured=measured,
            bound=bound,
            trials=self.trials,
            log10_evidence=evidence if math.isfinite(evidence) else None,
            rate_upper_bound=(
                rate_upper_bound(round(measured * self.trials), self.trials)
                if isinstance(statement, FailsAtMost)
                else None
            ),
            plotted_bound=line,
            quantiles=_quantiles(samples),
            low=low,
            high=high,
            old_quantiles=_quantiles(old),
            entry=entry,
            sides=list(statement.sides) if isinstance(statement, NoWorse) else [],
        )
        return self._with_variance(measurement, samples)

    def _with_variance(self, measured: Measurement, samples: Array) -> Measurement:
        if not isinstance(self.statement, MeanEquals):
            return measured
        allowed = float(
            np.broadcast_to(self.statement.variance, self._values.shape[1])[measured.entry]
        )
        variance = float(samples.var(ddof=1)) if len(samples) > 1 else 0.0
        # The mean is off if it is so by the samples' own spread, whatever was assumed of that.
        is_off = (measured.measured - measured.bound) ** 2 * len(samples) > 9 * variance
        points_to = "mean" if is_off or variance <= allowed else "variance"
        points_to = points_to if self.refuted else ""
        return replace(measured, variance=variance, variance_bound=allowed, points_to=points_to)

    @property
    def _values(self) -> Array:
        if len(self._batches) > 1:
            self._batches = [np.concatenate(self._batches)]
        return self._batches[0]

    @property
    def _margin(self) -> float:
        """The level for one entry, which must outweigh the others unless it has done so."""
        return self.level + math.log(self._values.shape[1]) * (not self.refuted)

    def _trials_on_offer(self, planned: int) -> int:
        """A rate above δ would not have stopped early."""
        return max(planned, self.trials) if self.settled else self.trials

    def _noise(self) -> Array:
        assert isinstance(self.statement, MeanEquals)
        with np.errstate(all="ignore"):
            noise = self.statement._spread / np.abs(self.statement.mean)
        return np.broadcast_to(np.where(np.isnan(noise), np.inf, noise), self._values.shape[1])

    def _reading(self, entry: int) -> list[float]:
        figures, entries = self.statement._reading(self._values), self._values.shape[1]
        return [float(np.broadcast_to(figure, entries)[entry]) for figure in figures]


def _quantiles(samples: Array) -> list[float]:
    ranks = np.linspace(0, len(samples) - 1, min(len(samples), _QUANTILES_KEPT)).round()
    return [float(f"{q:.6g}") for q in np.sort(samples)[ranks.astype(int)]]


def _log_mean(log_wealth: Array) -> Array:
    bets = log_wealth.shape[-2] * log_wealth.shape[-1]
    return np.asarray(logsumexp(log_wealth, axis=(-2, -1)) - math.log(bets))
