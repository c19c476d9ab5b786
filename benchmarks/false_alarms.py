"""Audit the sound implementations on fresh seeds. Exits 1 unless every audit holds."""

import argparse
import runpy
import secrets
import sys
import time
from pathlib import Path

from threadpoolctl import threadpool_limits

import sketchcheck as sc

SOUND = {
    name: (module[name], contract)
    for path in sorted(Path(__file__).parents[1].glob("properties/subjects/sound*.py"))
    for module in [runpy.run_path(str(path))]
    for name, contract in module["CONTRACTS"].items()
}


def holds(name: str, seed: int) -> bool:
    started = time.perf_counter()
    report = sc.audit(*SOUND[name], seed=seed)
    seconds = time.perf_counter() - started
    print(f"{name:36} {seed:10} {seconds:4.0f} s  {'holds' if report else report}", flush=True)
    return bool(report)


def main() -> int:
    known = list(SOUND)
    parser = argparse.ArgumentParser("python -m benchmarks.false_alarms", description=__doc__)
    parser.add_argument("subjects", nargs="*", metavar="SUBJECT", help=", ".join(known))
    parser.add_argument("--runs", type=int, default=20)
    options = parser.parse_args()
    if unknown := [name for name in options.subjects if name not in known]:
        parser.error(f"no subject is named {unknown[0]!r}")
    if options.runs < 1:
        parser.error(f"--runs must be at least 1, not {options.runs}")

    seeds = [secrets.randbits(32) for _ in range(options.runs)]
    with threadpool_limits(1):
        results = [holds(name, seed) for seed in seeds for name in options.subjects or known]
    print(f"{sum(results)} of {len(results)} audits hold")
    return not all(results)


if __name__ == "__main__":
    sys.exit(main())
