"""What runs beside a subject in an environment that has no sketchcheck.

It needs only Python 3.9, NumPy 1.21 and SciPy. It is imported there under another name, so its
imports are relative and never leave this package.
"""
