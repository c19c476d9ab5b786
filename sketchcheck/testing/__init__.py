"""Claims as pytest tests."""

from sketchcheck.testing._comparison import compare
from sketchcheck.testing._gate import gate
from sketchcheck.testing._project import gates

__all__ = ["compare", "gate", "gates"]
