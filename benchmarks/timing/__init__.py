"""How often ``sketchcheck compare --time`` is right: ``python -m benchmarks.timing``."""
