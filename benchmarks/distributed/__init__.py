"""Measurements of the distributed protocols. Each module is a script; none is an asv suite."""
