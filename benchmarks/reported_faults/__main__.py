"""Audit each reported fault, and count those found."""

import argparse
import time
from functools import partial

import sketchcheck

from . import faults, second_faults

SETS = {"first": faults.FAULTS, "second": second_faults.FAULTS}
FAULTS = faults.FAULTS | second_faults.FAULTS


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.reported_faults", description=__doc__)
    parser.add_argument("names", nargs="*", help="the faults to audit (default: all)")
    parser.add_argument("--set", choices=SETS, help="audit the twenty of one set")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--profile", default="ci")
    parser.add_argument("--sound", action="store_true", help="audit the sound twins, as a control")
    options = parser.parse_args()
    if unknown := sorted(set(options.names) - set(FAULTS)):
        parser.error(f"no fault named {', '.join(unknown)}; choose from {', '.join(FAULTS)}")

    names, found = options.names or list(SETS.get(options.set, FAULTS)), 0
    for name in names:
        f, contract = FAULTS[name]
        start = time.perf_counter()
        verdict = sketchcheck.audit(
            partial(f, sound=True) if options.sound else f,
            contract,
            seed=options.seed,
            profile=options.profile,
            fail_fast=True,
            # These solvers take only a vector, and a failure on a matrix is not their fault.
            domain="b.ndim == 1" if contract == "lstsq" and name in SETS["first"] else None,
        ).verdict
        found += verdict in ("refuted", "error")
        print(f"{name:31}{contract:20}{verdict:14}{time.perf_counter() - start:5.0f} s", flush=True)
    print(f"found {found} of {len(names)}")


if __name__ == "__main__":
    main()
