"""Small tools for the track_ benchmarks."""

import time
import timeit


def unit(name):
    def label(benchmark):
        benchmark.unit = name
        return benchmark

    return label


def least_seconds(calls, seconds=1.0):
    """The best CPU time of each call, taken in turns after a first call that compiles."""
    for call in calls:
        call()
    rounds, end = [], time.process_time() + seconds
    while len(rounds) < 5 or time.process_time() < end:
        rounds.append([timeit.timeit(call, timer=time.process_time, number=1) for call in calls])
    return [min(times) for times in zip(*rounds, strict=True)]
