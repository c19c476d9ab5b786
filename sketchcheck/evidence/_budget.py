"""The false-alarm budget of a run, split by a union bound."""

import math

FALSE_ALARM_RATE = 1e-6

_TYPICAL_ATTEMPTS = 64


def refutation_level(
    claims: int, attempts: float, false_alarm_rate: float = FALSE_ALARM_RATE
) -> float:
    """log(1/α) for one of ``attempts`` confirmations of one of ``claims`` claims."""
    return math.log(claims * attempts / false_alarm_rate)


def level_of_attempt(claims: int, earlier_attempts: int) -> float:
    """For a claim that cannot know how many confirmations it will make: attempt i takes the share
    c/((i + c)(i + c + 1)) of the claim's budget, and those shares add up to 1."""
    shifted = earlier_attempts + _TYPICAL_ATTEMPTS
    return refutation_level(claims, shifted * (shifted + 1) / _TYPICAL_ATTEMPTS)
