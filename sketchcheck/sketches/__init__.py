"""Sketching operators and their kernels. Import the public ones from ``sketchcheck``."""
