"""The report as one page that needs no other file and runs no script."""

import base64

import jinja2

from sketchcheck._output import printable
from sketchcheck.evidence._tally import Measurement
from sketchcheck.judge._outcome import WORST_FIRST, Counterexample, joined
from sketchcheck.report import _contrast, _stored, _wording
from sketchcheck.report._distribution_plot import distribution_plot
from sketchcheck.report._figures import svg_of
from sketchcheck.report._run import Run
from sketchcheck.report.script import _snippet


def as_html(report: Run) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(str(value)),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html.j2").render(
        report=report,
        outcomes=sorted(report.outcomes, key=lambda outcome: WORST_FIRST.index(outcome.verdict)),
        subjects=list(dict.fromkeys(outcome.subject for outcome in report.outcomes)),
        covered=joined(outcome.covered for outcome in report.outcomes),
        wording=_wording,
        contrast=_contrast,
        snippets=_snippet,
        plot=_plot,
        download=_download,
        data_address=_data_address,
        file_name=_stored.file_name,
    )


def _plot(measured: Measurement) -> str:
    return _data_address("image/svg+xml", svg_of(distribution_plot(measured)))


def _download(stored: Counterexample) -> str:
    return _data_address("application/json", _stored.to_json(stored))


def _data_address(media_type: str, text: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(text.encode()).decode()}"
