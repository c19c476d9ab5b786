"""Run sketchcheck scaling on fresh seeds while another process loads a core, and count verdicts."""

import argparse
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

HOLDS, REFUTED = "holds", "refuted"
SUBJECTS = {
    **dict.fromkeys(
        (
            "CountSketch",
            "low_rank-input-sparsity",
            "leverage_scores",
            "lstsq-leverage",
            "kvw-server",
            "bwz-server",
            "scipy-countsketch",
        ),
        (None, HOLDS),
    ),
    "gathers": ("sketch", HOLDS),
    "dense_when_small": ("sketch", HOLDS),
    "sketch_and_solve": ("lstsq", HOLDS),
    "densifies": ("sketch", REFUTED),
    "densifies_blocks": ("sketch", REFUTED),
    "rescans": ("sketch", REFUTED),
    "measures_residual": ("low-rank", REFUTED),
    "dense_normal_equations": ("lstsq", REFUTED),
}

# It takes a core, and streams through more memory than a cache holds.
_LOAD = "import numpy\na = numpy.ones(2**24)\nwhile True: a += 1"


def run(name):
    """The verdict, and all that the command printed."""
    contract, _ = SUBJECTS[name]
    own = [f"{Path(__file__).with_name('subjects.py')}:{name}", "--contract", contract]
    command = [Path(sys.executable).with_name("sketchcheck"), "scaling"]
    done = subprocess.run(command + (own if contract else [name]), capture_output=True, text=True)
    return done.stdout.strip().rpartition("\n")[2].partition(":")[0], done.stdout + done.stderr


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.scaling", description=__doc__)
    parser.add_argument("subjects", nargs="*", metavar="SUBJECT", help=", ".join(SUBJECTS))
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--no-load", action="store_true", help="start no other process")
    options = parser.parse_args()
    if unknown := [name for name in options.subjects if name not in SUBJECTS]:
        parser.error(f"no subject is named {unknown[0]!r}")
    if options.runs < 1:
        parser.error(f"--runs must be at least 1, not {options.runs}")

    wrong = 0
    with subprocess.Popen([sys.executable, "-c", "" if options.no_load else _LOAD]) as load:
        try:
            for name in options.subjects or SUBJECTS:
                verdicts, started = Counter(), time.perf_counter()
                for _ in range(options.runs):
                    verdict, output = run(name)
                    verdicts[verdict] += 1
                    if verdict != SUBJECTS[name][1]:
                        wrong += 1
                        print(output, flush=True)
                seconds = (time.perf_counter() - started) / options.runs
                print(f"{name:24} {dict(verdicts)}, {seconds:.0f} s a run", flush=True)
        finally:
            load.kill()
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
