"""Audit one subject, changed or not, and print its claims' verdicts as JSON."""

import json
import sys
from contextlib import nullcontext

import sketchcheck

from ._changes import changed
from ._subjects import SUBJECTS, located

if __name__ == "__main__":
    name, change, options = json.loads(sys.argv[1])
    with changed(*located(change)[1:]) if change else nullcontext():
        report = sketchcheck.audit(*SUBJECTS[name][:2], fail_fast=bool(change), **options)
    print(json.dumps([report.verdict, {o.claim: o.verdict for o in report.outcomes}]))
