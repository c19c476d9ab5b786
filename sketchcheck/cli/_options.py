"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

Contract = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="One that `claims` lists, or file.py:name for your own. Built-in subjects have one.",
    ),
]
Matrices = Annotated[
    list[str] | None,
    Option("--matrix", metavar="FILE", help="Also test on this matrix. Repeatable."),
]
Claims = Annotated[
    list[str] | None,
    Option("--claim", metavar="GLOB", help="Test only the claims that match. Repeatable."),
]
Profile = Annotated[str, Option(metavar="NAME", help="How hard to look: quick, ci or deep.")]
Seed = Annotated[int | None, Option(metavar="N", help="The run seed. Fresh unless given.")]
Eps = Annotated[float | None, Option(metavar="E", help="Use this ε in every case that has one.")]
Delta = Annotated[
    float | None,
    Option(metavar="D", help="The failure probability that is promised; 0.1 unless given."),
]
Budget = Annotated[
    float | None,
    Option(metavar="SECONDS", help="End near this time. It takes the place of the profile."),
]
Domain = Annotated[
    str | None,
    Option(metavar="EXPRESSION", help="Test only where this is true, as in 'n >= 4*d and d < 65'."),
]
Arrays = Annotated[str, Option(metavar="KIND", help="What the subject takes: numpy, torch or jax.")]
FailFast = Annotated[bool, Option("--fail-fast", help="Stop at the first claim that is refuted.")]
Verbose = Annotated[bool, Option("--verbose", "-v", help="Show every claim of every subject.")]
Json = Annotated[Path | None, Option("--json", metavar="FILE", help="Write the report as JSON.")]
Junit = Annotated[Path | None, Option(metavar="FILE", help="Write the report as JUnit XML.")]
Html = Annotated[Path | None, Option(metavar="FILE", help="Write the report as one HTML page.")]
Markdown = Annotated[Path | None, Option(metavar="FILE", help="Write a summary as Markdown.")]
Out = Annotated[Path, Option(metavar="DIR", help="Where counterexamples are stored.")]
Workers = Annotated[
    int | None, Option(metavar="N", help="Worker processes; one for each core unless given.")
]
Timeout = Annotated[
    float, Option(metavar="SECONDS", help="How long one call may take before it counts as a hang.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Spread the claims over this Dask cluster.")
]
