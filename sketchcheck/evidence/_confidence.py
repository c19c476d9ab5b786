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
    mixture = betaln(failures + 1, trials - failures + 1)

    def room(rate: float) -> float:
        likelihood = xlogy(failures, rate) + xlog1py(trials - failures, -rate)
        return float(likelihood - mixture - math.log(1 - confidence))

    almost_one = 1 - 1e-12
    return 1.0 if room(almost_one) >= 0 else float(brentq(room, failures / trials, almost_one))
