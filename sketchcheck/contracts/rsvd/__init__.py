"""The randomized SVD, under its own knobs: an oversampling and a number of power steps."""
