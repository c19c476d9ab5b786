"""The false-alarm budget of a run, split by a union bound."""

import math

FALSE_ALARM_RATE = 1e-6


def refutation_level(
    claims: int, attempts: int, false_alarm_rate: float = FALSE_ALARM_RATE
) -> float:
    """log(1/α) for one of ``attempts`` confirmations of one of ``claims`` claims."""
    return math.log(claims * attempts / false_alarm_rate)
