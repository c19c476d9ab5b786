"""The guarantees as executable claims, and what it takes to write another."""

from sketchcheck.claims._answers import array, factor, numbers
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Claim, Subject, claim
from sketchcheck.claims._contract import Contract
from sketchcheck.claims._loss import Loss
from sketchcheck.claims._problem import Problem
from sketchcheck.claims._rounding import dense, like, relative_rounding, rounding, unit_roundoff
from sketchcheck.claims._signals import Vacuous, Violation
from sketchcheck.claims.spaces._knobs import Choice, Count, Real
from sketchcheck.claims.spaces._matrices import (
    General,
    Hermitian,
    Points,
    PositiveSemidefinite,
    Square,
    Tall,
)
from sketchcheck.claims.spaces._right_hand_side import RightHandSide
from sketchcheck.evidence._dominance import no_worse
from sketchcheck.evidence._statements import (
    Always,
    FailsAtMost,
    MeanAtMost,
    MeanEquals,
    Statement,
)

__all__ = [
    "Always",
    "Case",
    "Choice",
    "Claim",
    "Contract",
    "Count",
    "FailsAtMost",
    "General",
    "Hermitian",
    "Loss",
    "MeanAtMost",
    "MeanEquals",
    "Points",
    "PositiveSemidefinite",
    "Problem",
    "Real",
    "RightHandSide",
    "Square",
    "Statement",
    "Subject",
    "Tall",
    "Vacuous",
    "Violation",
    "array",
    "claim",
    "dense",
    "factor",
    "like",
    "no_worse",
    "numbers",
    "relative_rounding",
    "rounding",
    "unit_roundoff",
]
