"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

Contract = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="One that `claims` lists. Built-in subjects have one.",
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
Json = Annotated[Path | None, Option("--json", metavar="FILE", help="Write the report as JSON.")]
Junit = Annotated[Path | None, Option(metavar="FILE", help="Write the report as JUnit XML.")]
Html = Annotated[Path | None, Option(metavar="FILE", help="Write the report as one HTML page.")]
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
