"""Distributed protocols: their accuracy, and the words that they send."""
