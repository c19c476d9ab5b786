"""The study behind ``sketchcheck calibrate``: the smallest sketch for a matrix."""
