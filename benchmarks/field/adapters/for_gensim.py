from gensim.models import lsimodel
from scipy import sparse


def stochastic_svd(A, k, oversampling, power_steps, seed):
    """It takes SciPy's sparse matrices, and returns only the left vectors. With eps=0 it drops
    none of them for being small."""
    corpus = sparse.coo_matrix(A).asformat("csr" if getattr(A, "format", "") == "csr" else "csc")
    U, _ = lsimodel.stochastic_svd(
        corpus,
        k,
        A.shape[0],
        extra_dims=oversampling,
        power_iters=power_steps,
        eps=0,
        random_seed=seed,
    )
    return U[:, :k], (corpus.T @ U[:, :k]).T
