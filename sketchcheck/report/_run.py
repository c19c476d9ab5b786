"""What a run found, as data that each kind of report is made from."""

import platform
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib import metadata

from sketchcheck._version import __version__
from sketchcheck.evidence._optional import optional
from sketchcheck.judge._outcome import WORST_FIRST, Outcome, Verdict, worst

_PACKAGES = "numpy scipy numba hypothesis scikit-learn dask fbpca torch jax".split()  # noqa: SIM905


def versions() -> dict[str, str]:
    versions = {"sketchcheck": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions


@dataclass(frozen=True, repr=False)
class Run:
    outcomes: list[Outcome]
    seed: int | None = None
    profile: str | None = None
    eps: float | None = None
    delta: float | None = None
    matrices: list[str] = field(default_factory=list)
    command: str = ""
    notices: list[str] = field(default_factory=list)
    interrupted: bool = False
    seconds: float = 0.0
    created: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))
    versions: dict[str, str] = field(default_factory=versions)
    budget: float | None = optional(None)
    domain: str = optional("")
    arrays: str = optional("numpy")

    @property
    def verdict(self) -> Verdict:
        """The worst of refuted, error, inconclusive and holds that any claim got."""
        return worst(outcome.verdict for outcome in self.outcomes)

    def _tally(self) -> str:
        counts = Counter(outcome.verdict for outcome in self.outcomes)
        return ", ".join(f"{counts[v]} {v}" for v in WORST_FIRST if counts[v]).replace(
            " holds", " holds" if counts["holds"] == 1 else " hold"
        )
