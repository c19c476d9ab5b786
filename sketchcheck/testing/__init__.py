"""Claims as pytest tests."""

from sketchcheck.testing._gate import gate

__all__ = ["gate"]
