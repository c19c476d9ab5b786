"""Private: matrix files. The public entry is ``sketchcheck.load``."""
