"""A script that shows a fault without sketchcheck, to paste into a bug report."""

import re

from sketchcheck.claims import Case
from sketchcheck.claims.script._check import check_of
from sketchcheck.contracts._registry import PUBLIC_CONTRACTS
from sketchcheck.judge._outcome import Cause, Counterexample, Outcome
from sketchcheck.report.script._inputs import adapter, assignments, definition, seeds

_IMPORTS = {
    "base64.": "import base64",
    "hashlib.": "import hashlib",
    "zlib.": "import zlib",
    "np.": "import numpy as np",
    "sparse.": "from scipy import sparse",
}


def snippet(outcome: Outcome) -> str:
    """It fails on the stored case and seeds, and sound code passes it.

    Empty if there is no counterexample, or if its contract's code cannot stand alone.
    """
    stored = outcome.counterexample
    if stored is None or not (check := stored.check or _check_by_name(stored, outcome.cause)):
        return ""
    inputs = [
        stored.recipes.get(name) or assignments(Case(**{name: value}), name)
        for name, value in stored.case._fields.items()
    ]
    tried = seeds(stored, last_only="seeds[-1]" in check)
    body = "\n\n".join(filter(None, [adapter(stored), "\n".join(inputs), tried, check]))
    used = (
        line for name, line in _IMPORTS.items() if re.search(rf"(?<![\w.]){re.escape(name)}", body)
    )
    return "\n".join([*used, "", definition(stored), "", body])


def _check_by_name(stored: Counterexample, cause: str) -> str:
    """For one that has none: its subject crashed, or an earlier release stored it."""
    contract = PUBLIC_CONTRACTS.get(stored.contract)
    claim = contract._claim(stored.claim) if contract else None
    if contract is None or claim is None or stored.baseline:
        return ""
    if claim._inputs and not claim._inputs_behind(stored.case):
        return ""
    # Without a cause, the script checks all that a message can be about.
    return check_of(claim, contract, stored.case, cause or Cause.WROTE, is_one_call=False)
