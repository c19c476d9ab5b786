"""Run the no-slower claim of compare --time on fresh seeds, and print a line for each run."""

import argparse
import os
import sys
import time
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from sketchcheck._options import Options
from sketchcheck._planning import settings_of
from sketchcheck.comparison._plan import plan_compare
from sketchcheck.workers._watched import run_here

KINDS = "fast", "loop", "csr", "blas"
SLOWER = [f"{kind}_slower" for kind in KINDS]
SUBJECTS = [*KINDS, *SLOWER]
USUAL_RUNS = [*islice(cycle(SLOWER), 5), *islice(cycle(KINDS), 10)]


def clocks():
    """Seconds: elapsed, of our CPU time, and of the whole machine's, which only Linux tells."""
    stat, machine = Path("/proc/stat"), float("nan")
    if stat.exists():
        machine = sum(map(int, stat.read_text().split()[1:4])) / os.sysconf("SC_CLK_TCK")
    return np.array([time.perf_counter(), sum(os.times()[:4]), machine])


def run(name):
    """Whether the verdict on ``name`` against its plain kind is the right one."""
    file, options = Path(__file__).with_name("subjects.py"), Options(time=True)
    old, new = f"{file}:{name.removesuffix('_slower')}", f"{file}:{name}"
    settings, started = settings_of(options), clocks()
    _, timing, _ = plan_compare(old, new, "sketch", options, settings)
    outcome = run_here(timing)
    elapsed, ours, machine = clocks() - started
    seconds = f"{elapsed:.0f} s, {ours:.0f} s of CPU, {(machine - ours) / elapsed:.2f} other cores"
    inputs = ", ".join(f"{c.ratio:.2f} ({c.rounds_over}/{c.rounds})" for c in outcome.costs)
    print(name, settings.seed, outcome.verdict, seconds, inputs, sep="\t", flush=True)
    return outcome.verdict == ("holds" if name in KINDS else "refuted")


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.timing", description=__doc__)
    parser.add_argument("subjects", nargs="*", metavar="SUBJECT", help=", ".join(SUBJECTS))
    names = parser.parse_args().subjects
    if unknown := [name for name in names if name not in SUBJECTS]:
        parser.error(f"no subject is named {unknown[0]!r}")
    return [run(name) for name in names or USUAL_RUNS].count(False) > 0


if __name__ == "__main__":
    sys.exit(main())
