"""NumPy's and MATLAB's files."""
