"""What a user can choose about a run."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field

from sketchcheck._checks import choice, fraction, integer, seconds
from sketchcheck._types import Matrix
from sketchcheck.judge._known import Known
from sketchcheck.judge._outcome import Baseline, Counterexample
from sketchcheck.judge.calls._arrays import require_arrays
from sketchcheck.judge.calls._domain import Domain


@dataclass(frozen=True)
class Profile:
    examples: int  # drawn by the search, for a claim of effort 1 or more
    work: float  # for the long runs of a claim of effort 1, in the cost units of contracts
    least_trials: int  # in a long run, however costly the case
    inputs: int  # drawn by the broad search, for a claim of breadth 1 or more
    meets_every_pair: bool = True  # it then goes on until every pair of values has met


PROFILES = {
    "quick": Profile(examples=14, work=1.5e5, least_trials=2, inputs=40, meets_every_pair=False),
    "ci": Profile(examples=60, work=1.1e6, least_trials=6, inputs=300),
    "deep": Profile(examples=600, work=1.2e7, least_trials=40, inputs=8000),
}


@dataclass(frozen=True)
class Settings:
    """The verdicts are a function of these and of the subject, and under a budget of the clock."""

    seed: int
    profile: str = "ci"
    eps: float | None = None
    delta: float | None = None
    matrices: tuple[tuple[str, Matrix], ...] = ()
    shrink: bool = True
    budget: float | None = None  # seconds
    domain: Domain | None = None
    arrays: str = "numpy"
    fail_fast: bool = False
    baseline: Baseline | None = None  # in a comparison
    knobs: Mapping[str, float] = field(default_factory=dict)  # fixed in every case that has them
    only_matrices: bool = False
    variance_factor: float | None = None
    known: tuple[Known, ...] = ()
    stored: tuple[Counterexample, ...] = ()  # replayed before anything else

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", integer("seed", self.seed, least=0))
        choice("profile", self.profile, PROFILES)
        for name in ("eps", "delta"):
            if (value := self.knobs.get(name, getattr(self, name))) is not None:
                object.__setattr__(self, name, fraction(name, value))
                object.__setattr__(self, "knobs", {**self.knobs, name: getattr(self, name)})
        if self.budget is not None:
            object.__setattr__(self, "budget", seconds("budget", self.budget))
        if self.variance_factor is not None:
            object.__setattr__(
                self, "knobs", {**self.knobs, "variance_factor": self.variance_factor}
            )
        require_arrays(self.arrays)


def seed_or_fresh(seed: int | None) -> int:
    return secrets.randbits(32) if seed is None else seed
