"""Harwell–Boeing and Rutherford–Boeing files."""
