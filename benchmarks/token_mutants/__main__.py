"""Audit silent one-token changes to sound code, and count those refuted.

A change is silent if it raises nothing on an ordinary input and alters some answer. It may
still be sound, as a wider sketch is, so read each change that holds before calling it a miss.
"""

import argparse
import json
import random
import subprocess
import sys
from collections import Counter
from functools import cache
from itertools import islice

from ._changes import changes, describe
from ._subjects import LIBRARY_MODULES, SUBJECTS, functions_run, is_randomized, is_silent, located

FAILING = ("refuted", "error")


def silent_changes(seed):
    ids = [
        f"{name}:{path}:{index}"
        for name in filter(is_randomized, SUBJECTS)
        for path, function in functions_run(name).items()
        for index in range(len(changes(function)))
    ]
    random.Random(seed).shuffle(ids)
    return (change for change in ids if is_silent(*located(change)))


def audit_in_child(name, change, limit, **options):
    """The verdict, and each claim's."""
    command = [sys.executable, "-m", f"{__package__}._child", json.dumps([name, change, options])]
    try:
        child = subprocess.run(command, capture_output=True, text=True, timeout=limit, check=True)
    except subprocess.TimeoutExpired:
        return "timed out", {}
    except subprocess.CalledProcessError as error:
        print(error.stderr, file=sys.stderr)
        return "crashed", {}
    return json.loads(child.stdout.splitlines()[-1])


@cache
def fair_claims(name, limit, **options):
    """The claims that a library passes unchanged: its own faults must not count as finds."""
    verdict, claims = audit_in_child(name, None, limit, **options)
    print(f"unchanged {name}: {verdict} {failing(claims)}", flush=True)
    return [claim for claim in claims if claims[claim] not in FAILING]


def failing(claims):
    return " ".join(claim for claim in claims if claims[claim] in FAILING)


def judge(change, limit, **options):
    name = located(change)[0]
    claims = fair_claims(name, 3 * limit, **options) if name in LIBRARY_MODULES else None
    if claims == []:
        return "no baseline", {}
    return audit_in_child(name, change, limit, claims=claims, **options)


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.token_mutants", description=__doc__)
    parser.add_argument("ids", nargs="*", help="audit these changes in place of a sample")
    parser.add_argument("--count", type=int, default=20, help="the size of the sample")
    parser.add_argument("--seed", type=int, default=0, help="of the sample and of the audits")
    parser.add_argument("--start", metavar="ID", help="skip to this change of the sample")
    parser.add_argument("--profile", default="ci", choices=["quick", "ci", "deep"])
    parser.add_argument("--limit", type=float, default=300, help="seconds for each change")
    parser.add_argument("--list", action="store_true", help="print the changes and audit none")
    options = parser.parse_args()

    ids = options.ids or list(islice(silent_changes(options.seed), options.count))
    if options.start:
        if options.start not in ids:
            parser.error(f"{options.start} is not in this sample")
        ids = ids[ids.index(options.start) :]
    lines = {}
    for change in ids:
        try:
            lines[change] = f"{change}  {describe(*located(change)[1:])}"
        except LookupError, ValueError:
            parser.error(f"no change has the id {change}; --list prints ids")
    if options.list:
        print(*lines.values(), sep="\n")
        return

    tally = Counter()
    for change, line in lines.items():
        verdict, claims = judge(change, options.limit, seed=options.seed, profile=options.profile)
        tally[verdict] += 1
        print(f"{line}  {verdict} {failing(claims)}", flush=True)
    others = "".join(f", {verdict} {n}" for verdict, n in tally.items() if verdict != "refuted")
    print(f"refuted {tally['refuted']} of {len(lines)}{others}")


if __name__ == "__main__":
    main()
