"""The report as one page that needs no other file and runs no script."""

import base64

import jinja2

from sketchcheck._output import printable
from sketchcheck.evidence._tally import Measurement
from sketchcheck.judge._outcome import WORST_FIRST, Counterexample, Outcome, Verdict, joined, worst
from sketchcheck.report import _contrast, _failures, _folder, _scope, _stored, _wording
from sketchcheck.report._distribution_plot import distribution_plot
from sketchcheck.report._figures import svg_of
from sketchcheck.report._run import Run, tally
from sketchcheck.report.script._snippet import snippet


def as_html(report: Run) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        # What a macro returns has been through here already.
        finalize=lambda value: value if hasattr(value, "__html__") else printable(str(value)),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    subjects = list(report._by_subject())
    return environment.get_template("page.html.j2").render(
        report=report,
        subjects=sorted(subjects, key=lambda pair: WORST_FIRST.index(_verdict(pair[1]))),
        anchors={id(outcome): f"claim-{n}" for n, outcome in enumerate(report.outcomes, 1)},
        wording=_wording,
        contrast=_contrast,
        failures=_failures,
        scope=_scope,
        folder=_folder,
        snippet=snippet,
        verdict_of=_verdict,
        covered_by=lambda outcomes: joined(outcome.covered for outcome in outcomes),
        tally=tally,
        plot=_plot,
        download=_download,
        data_address=_data_address,
        identity=id,
    )


def _verdict(outcomes: list[Outcome]) -> Verdict:
    return worst(outcome.verdict for outcome in outcomes)


def _plot(measured: Measurement, outcome: Outcome) -> str:
    unnamed = ["OLD", "NEW"] if outcome.baseline else ["before the change", "after it"]
    sides = [printable(side) for side in measured.sides] if len(measured.sides) == 2 else unnamed
    return _data_address("image/svg+xml", svg_of(distribution_plot(measured, sides)))


def _download(stored: Counterexample) -> str:
    return _data_address("application/json", _stored.to_json(stored))


def _data_address(media_type: str, text: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(text.encode()).decode()}"
