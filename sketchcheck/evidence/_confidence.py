"""An upper confidence bound on a failure rate."""

import math

from scipy.optimize import brentq
from scipy.special import betaln, xlog1py, xlogy


def rate_upper_bound(failures: int, trials: int, confidence: float = 0.95) -> float:
    """The largest rate that the trials do not rule out, whenever they were stopped.

    Clopper–Pearson needs the number of trials fixed in advance, and ours depends on what they
    show. This is Robbins's bound: the rates p whose likelihood ratio against a uniform mixture
    of rates, an e-process under p, is still below 1/(1 − confidence).
    """

    def room(rate: float) -> float:
        return _room(failures, trials, rate, confidence)

    almost_one = 1 - 1e-12
    return 1.0 if room(almost_one) >= 0 else float(brentq(room, failures / trials, almost_one))


def rate_is_below(rate: float, failures: int, trials: int, confidence: float = 0.95) -> bool:
    """Whether ``rate_upper_bound`` is below ``rate``, without searching for it."""
    return failures < rate * trials and _room(failures, trials, rate, confidence) < 0


def _room(failures: int, trials: int, rate: float, confidence: float) -> float:
    likelihood = xlogy(failures, rate) + xlog1py(trials - failures, -rate)
    mixture = betaln(failures + 1, trials - failures + 1)
    return float(likelihood - mixture - math.log(1 - confidence))
