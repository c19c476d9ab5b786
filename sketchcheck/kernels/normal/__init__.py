"""The loops of the normal equations: column norms, Gram matrices, residuals, quadratic forms.

They trust a sparse matrix's indices, which may repeat and come in any order.
"""
