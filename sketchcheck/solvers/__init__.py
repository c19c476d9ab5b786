"""Solvers built on sketches. Import the public ones from ``sketchcheck``."""
