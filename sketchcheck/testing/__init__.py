"""Claims as pytest tests."""

from sketchcheck.testing._comparison import compare
from sketchcheck.testing._gate import gate

__all__ = ["compare", "gate"]
