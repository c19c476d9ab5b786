"""A script that shows a fault without sketchcheck, to paste into a bug report."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from string import Template
from textwrap import dedent, indent

from scipy import sparse

from sketchcheck._output import printable, write_atomically
from sketchcheck.claims._case import Case
from sketchcheck.claims._snippets import Snippets
from sketchcheck.contracts._oracles import rounding
from sketchcheck.contracts._registry import catalogue, contract_named, snippets_for
from sketchcheck.evidence._tally import Measurement
from sketchcheck.judge._outcome import Counterexample, Outcome
from sketchcheck.report._stored import file_name
from sketchcheck.report.script._inputs import (
    adapter,
    assignments,
    definition,
    dense_copy,
    like,
    seeds,
)
from sketchcheck.strategies._layouts import is_matrix

_LONGEST_SHOWN = 4000

_IMPORTS = {
    "base64.": "import base64",
    "hashlib.": "import hashlib",
    "runpy.": "import runpy",
    "sys.": "import sys",
    "zlib.": "import zlib",
    "np.": "import numpy as np",
    "norm(": "from numpy.linalg import norm",
    "sparse.": "from scipy import sparse",
}
_SUMMARIES = {
    "always": ("largest value", "values.max()"),
    "failure rate": ("share above {threshold:.6g}", "np.mean(values > {threshold:.6g})"),
    "mean at most": ("mean", "values.mean()"),
    "mean equals": ("mean", "values.mean()"),
}


def snippet(outcome: Outcome) -> str:
    """It ends in an assertion that fails on the stored case and seeds, and that sound code passes.

    Empty if there is no counterexample, or the claim is not one of a public contract.
    """
    stored = outcome.counterexample
    if stored is None or (snippets := snippets_for(stored.claim)) is None:
        return ""
    measured = outcome.worst.measurement if outcome.worst and not stored.message else None
    case = stored.case
    try:
        check = _filled_in(_check(stored, snippets, measured), case)
    except (LookupError, AttributeError, ValueError, TypeError):
        return ""  # A stored report may hold a case that its claim never made.
    parts = [definition(stored), adapter(stored), assignments(case, check), check]
    body = "\n\n".join(filter(None, parts))
    body = body.replace("import numpy as np\n", "").replace("import scipy.sparse as sparse\n", "")
    used = (
        line for name, line in _IMPORTS.items() if re.search(rf"(?<![\w.]){re.escape(name)}", body)
    )
    return "\n".join([*used, "", body])


def paragraph(outcome: Outcome) -> list[str]:
    """The snippet as a text report has it."""
    if not (script := snippet(outcome)):
        return []
    if is_short(script):
        return [
            "",
            "# The fault without sketchcheck, to paste into a bug report:",
            printable(script),
        ]
    where = f"{script_name(outcome)}, beside the stored counterexample, and in the HTML report"
    return [f"  script: the fault without sketchcheck is shown by {where}"]


def script_name(outcome: Outcome) -> str:
    """It never starts like a test's, which pytest would collect."""
    assert outcome.counterexample is not None
    return f"show-{file_name(outcome.counterexample).removesuffix('.json')}.py"


def store_long_script(outcome: Outcome, folder: str | os.PathLike[str]) -> None:
    if not is_short(script := snippet(outcome)):
        write_atomically(Path(folder, script_name(outcome)), script + "\n")


def is_short(script: str) -> bool:
    return len(script) <= _LONGEST_SHOWN


def _check(stored: Counterexample, snippets: Snippets, measured: Measurement | None) -> str:
    measure = snippets.measures[stored.claim]
    text = dedent(measure if isinstance(measure, str) else measure(stored.case, measured)).strip()
    if measured is None:
        return _broken_law(stored, dedent(snippets.laws).strip(), text)
    if "assert " in text:
        return f"{seeds(stored)}\n{text}"
    tried = seeds(stored, last_only=measured.kind == "always")
    return "\n".join([tried, text, *_verdict(measured)])


def _verdict(measured: Measurement) -> Iterator[str]:
    """Chance stays well short of halfway from the promise to a refutation."""
    label, summary = (t.format(threshold=measured.plotted_bound) for t in _SUMMARIES[measured.kind])
    bound, gap = measured.bound, abs(measured.measured - measured.bound)
    promise = f"{'' if measured.kind == 'mean equals' else 'at most '}{bound:.6g}"
    yield "values = np.array([measure(seed) for seed in seeds])"
    yield f"print({f'{measured.quantity}, {label}:'!r}, {summary}, '(promised: {promise})')"
    if measured.kind == "always":
        yield f"assert {summary} <= {bound:.6g}"
    elif measured.kind == "mean equals":
        yield f"assert abs({summary} - {bound:.9g}) <= {gap / 2:.3g}  # far beyond chance"
    else:
        yield f"assert {summary} <= {bound + gap / 2:.6g}  # far beyond chance"


def _broken_law(stored: Counterexample, laws: str, measure: str) -> str:
    names = contract_named(catalogue()[stored.claim].contract)._parameters
    call = f"({', '.join(names)}, seed)"
    lines, all_seeds = [f"answer = f{call}", laws], " changed its " in stored.message
    if all_seeds:
        place = re.search(r"changed its argument (\d)", stored.message)
        name = names[int(place[1]) - 1 if place else 0]
        changed = f"assert ({name} != before).sum() == 0, 'f changed {name}'"
        lines = [f"before = {name}.copy()", f"f{call}", changed]
    body, tried = indent("\n".join(lines), "    "), seeds(stored, last_only=not all_seeds)
    is_direct = re.findall(r"\bf(\(.*?\))", measure) == [call] and set(names) <= {
        *stored.case._fields
    }
    if is_direct and "measured value" not in stored.message:
        return f"{tried}\nfor seed in seeds:\n{body}"
    # The call that broke the law had arguments of the claim's making.
    body = re.sub(r"(answer = )?\bf\(", "answer = unchecked(", body, count=1)
    checked = f"unchecked = f\ndef f{call}:\n{body}\n    return answer"
    ending = "" if "assert " in measure else "\nassert np.isfinite([*map(measure, seeds)]).all()"
    return f"{checked}\n\n{tried}\n{measure}{ending}"


def _filled_in(text: str, case: Case) -> str:
    matrices = {name: A for name, A in case._fields.items() if is_matrix(A)}
    values, lines = {name: name for name in matrices}, []
    for name, A in matrices.items():
        if re.search(rf"\${name}\b", text) and (sparse.issparse(A) or A.dtype.char not in "dD"):
            values[name] = f"{name}64"
            lines.append(f"{name}64 = {dense_copy(name, A)}")
    if matrices:
        values["rounding"] = f"{rounding(*matrices.values()):.3g}"
        if not (arranged := like(next(iter(matrices.values())))):
            text = re.sub(r"\blike\((\w+)\)", r"\1", text)
        elif "like(" in text:
            lines.append(arranged)
    return "\n".join([*lines, Template(text).substitute(values)])
