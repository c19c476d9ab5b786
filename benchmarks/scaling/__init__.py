"""How often ``sketchcheck scaling`` is right: ``python -m benchmarks.scaling``."""
