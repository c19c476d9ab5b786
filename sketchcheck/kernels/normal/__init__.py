"""The loops of the normal equations: residuals, Gram matrices and quadratic forms."""
