"""Print our speed beside the peers'. Exits 1 if a target is missed or a result is inaccurate."""

import argparse
import os
import sys
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.peers._contest import OURS, extra_bytes, fastest_peer, run
from benchmarks.peers._jobs import JOBS, THREADS, low_rank_of_file
from sketchcheck import InputError


def report(contest, records):
    """Print one job, and return whether all is well."""
    ours, width = records[OURS], max(map(len, records))
    print(f"\n{contest.title}\n  {'':{width}}    best ms  median ms  runs  {contest.error_name}")
    for name, record in records.items():
        error = f"{record.error:.2g}" if record.errors else ""
        times = f"{1e3 * record.best:9.1f}  {1e3 * record.median:9.1f}"
        print(f"  {name:{width}}  {times}  {len(record.seconds):4}  {error}")
    print(f"  {OURS} takes {extra_bytes(contest) / 1e6:.1f} MB beyond its input")
    well = ours.error <= contest.allowed_error
    if not well:
        print(f"  INACCURATE: {ours.error:.2g} exceeds {contest.allowed_error:.2g}")
    for target in contest.targets:
        peer = fastest_peer(target, records)
        if peer is None:
            print(f"  no peer is {target.note or 'accurate enough'}")
            continue
        ratio = records[peer].best / ours.best
        typical = records[peer].median / ours.median
        line = f"  {ratio:.2f}× ({typical:.2f}× by medians) the speed of {peer}"
        if target.note:
            line += f", the fastest {target.note}"
        if target.factor is not None:
            line += f"; target {target.factor:.3g}× {'met' if ratio >= target.factor else 'MISSED'}"
            well &= ratio >= target.factor
        print(line, flush=True)
    return well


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
        "--seconds", type=float, default=3, help="time for each entrant, beyond three runs"
    )
    options = parser.parse_args()
    if unknown := [name for name in options.jobs if name not in JOBS]:
        parser.error(f"no job is named {unknown[0]!r}; choose from {', '.join(JOBS)}")
    jobs = [JOBS[name] for name in options.jobs or ([] if options.matrix else JOBS)]
    jobs += [partial(low_rank_of_file, path, options.rank, options.eps) for path in options.matrix]

    os.environ["NUMBA_NUM_THREADS"] = str(THREADS)
    well = True
    for job in jobs:
        try:
            contest = job()
        except InputError as error:
            parser.error(str(error))
        with threadpool_limits(THREADS):
            well &= report(contest, run(contest, options.seconds))
    return 0 if well else 1


if __name__ == "__main__":
    sys.exit(main())
