"""Print our speed beside the peers' as Markdown. Exits 1 on a missed target or a wrong result."""

import argparse
import os
import sys
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.peers._jobs import JOBS, THREADS, low_rank_of_file
from sketchcheck import InputError

_HEADINGS = ("Job", "Our ms", "Peer", "Times its speed", "Target", "Accuracy", "Extra MB")


def line(cells):
    return "| " + " | ".join(str(cell).replace("|", r"\|") for cell in cells) + " |"


def figure(value):
    return "" if value is None else f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def cells(row, first):
    """A job's own figures stand on its first line only."""
    megabytes = None if row.extra_bytes is None else round(row.extra_bytes / 1e6, 1)
    return (
        row.job if first else "",
        figure(1e3 * row.seconds) if first else "",
        row.peer,
        figure(row.ratio),
        figure(row.target) + (" **missed**" if row.missed else ""),
        row.accuracy + ("" if row.accurate else " **inaccurate**"),
        figure(megabytes) if first else "",
    )


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.peers", description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"default: all of {', '.join(JOBS)}")
    parser.add_argument(
        "--matrix",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="time low_rank on this matrix; other jobs then run only if they are named",
    )
    parser.add_argument("--rank", type=int, default=10, help="k for --matrix")
    parser.add_argument("--eps", type=float, default=0.05, help="ε for --matrix")
    parser.add_argument(
        "--seconds", type=float, default=4, help="time for each job, if three rounds take less"
    )
    options = parser.parse_args()
    if unknown := [name for name in options.jobs if name not in JOBS]:
        parser.error(f"no job is named {unknown[0]!r}; choose from {', '.join(JOBS)}")
    jobs = [JOBS[name] for name in options.jobs or ([] if options.matrix else JOBS)]
    jobs += [partial(low_rank_of_file, path, options.rank, options.eps) for path in options.matrix]

    os.environ["NUMBA_NUM_THREADS"] = str(THREADS)
    well = True
    print(line(_HEADINGS), "|---" * len(_HEADINGS) + "|", sep="\n", flush=True)
    for job in jobs:
        try:
            contest = job()
        except InputError as error:
            parser.error(str(error))
        with threadpool_limits(THREADS):
            rows = contest.rows(options.seconds)
        for place, row in enumerate(rows):
            print(line(cells(row, place == 0)), flush=True)
            well &= row.accurate and not row.missed
    return 0 if well else 1


if __name__ == "__main__":
    sys.exit(main())
