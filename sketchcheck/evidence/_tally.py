"""The e-process: the evidence that a run of trials holds against one statement."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from sketchcheck._types import Array
from sketchcheck.evidence._confidence import rate_upper_bound
from sketchcheck.evidence._statements import FailsAtMost, MeanAtMost, MeanEquals, Statement

_QUANTILES_KEPT = 200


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


class Tally:
    """Refutes once the mean wealth of all bets, over stakes and entries, reaches exp(level)."""

    def __init__(self, statement: Statement, level: float) -> None:
        self.statement = statement
        self.level = level
        self.trials = 0
        self.refuted = False
        self._batches: list[Array] = []
        self._log_wealth = np.zeros((1, 1))

    def add(self, values: Array) -> None:
        """Take finite samples, one row a trial. Those after a refutation are dropped."""
        paths = self._log_wealth + np.cumsum(self.statement._log_factors(values), axis=0)
        used = len(values)
        # The mean is at most the best bet, which is far cheaper to find.
        if paths.max() >= self.level:
            crossings = np.flatnonzero(_log_mean(paths) >= self.level)
            if crossings.size:
                self.refuted, used = True, int(crossings[0]) + 1
        self._log_wealth = paths[used - 1]
        self._batches.append(values[:used])
        self.trials += used

    @property
    def log_evidence(self) -> float:
        return float(_log_mean(self._log_wealth))

    @property
    def strain(self) -> float:
        return float(self.statement._strain(np.concatenate(self._batches)).max())

    @property
    def concern(self) -> float:
        """The strain, discounted where it is the mean of a few trials and so mostly noise."""
        noisy = isinstance(self.statement, MeanAtMost | MeanEquals)
        return self.strain * self.trials / (self.trials + 50 * noisy)

    @property
    def settled(self) -> bool:
        """A failure rate is clearly below δ. One that is not gets here once in a thousand runs."""
        statement = self.statement
        if not isinstance(statement, FailsAtMost) or self.trials * statement.delta < 1:
            return False
        failures = int(statement._failed(np.concatenate(self._batches)).sum(axis=0).max())
        return rate_upper_bound(failures, self.trials, 0.999) < statement.delta

    def trials_to_refute(self) -> float:
        """How many trials in all would refute if the best bet kept growing as it has."""
        gain = self._log_wealth.max() - math.log(self._log_wealth.shape[1])
        return float(self.trials * self.level / gain) if gain > 0 else math.inf

    def measurement(self) -> Measurement:
        statement, values = self.statement, np.concatenate(self._batches)
        ranking = self._log_wealth.max(axis=0) if self.refuted else statement._strain(values)
        entry, entries = int(ranking.argmax()), values.shape[1]
        measured, bound, line = (
            float(np.broadcast_to(figure, entries)[entry]) for figure in statement._reading(values)
        )
        if not isinstance(statement.of, str):
            quantity = statement.of[entry]
        else:
            quantity = statement.of if entries == 1 else f"{statement.of} [{entry}]"
        evidence = self.log_evidence / math.log(10)
        ranks = np.linspace(0, self.trials - 1, min(self.trials, _QUANTILES_KEPT)).round()
        return Measurement(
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
            quantiles=[float(f"{q:.6g}") for q in np.sort(values[:, entry])[ranks.astype(int)]],
        )


def _log_mean(log_wealth: Array) -> Array:
    bets = log_wealth.shape[-2] * log_wealth.shape[-1]
    return np.asarray(logsumexp(log_wealth, axis=(-2, -1)) - math.log(bets))
