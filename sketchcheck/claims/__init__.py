"""The guarantees as executable claims, and what it takes to write another."""

from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Claim, Vacuous, Violation, claim
from sketchcheck.claims._contract import Contract
from sketchcheck.claims._loss import Loss
from sketchcheck.evidence._statements import Always, FailsAtMost, MeanAtMost, MeanEquals

__all__ = [
    "Always",
    "Case",
    "Claim",
    "Contract",
    "FailsAtMost",
    "Loss",
    "MeanAtMost",
    "MeanEquals",
    "Vacuous",
    "Violation",
    "claim",
]
