"""The guarantees as executable claims, and what it takes to write another."""

from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import Claim, Vacuous, claim
from sketchcheck.evidence._statements import Always, FailsAtMost, MeanAtMost, MeanEquals

__all__ = ["Always", "Case", "Claim", "FailsAtMost", "MeanAtMost", "MeanEquals", "Vacuous", "claim"]
