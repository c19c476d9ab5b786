"""E-processes, confidence bounds and the false-alarm budget."""
