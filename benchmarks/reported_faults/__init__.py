"""Faults from public bug reports, rebuilt without sight of the inputs that an audit tries."""
