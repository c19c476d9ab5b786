"""Random features whose inner products estimate a Gaussian or a polynomial kernel."""
