from sklearn import decomposition, kernel_approximation, random_projection
from sklearn.utils import extmath


def randomized_svd(A, k, oversampling, power_steps, seed):
    return extmath.randomized_svd(
        A, k, n_oversamples=oversampling, n_iter=power_steps, random_state=seed
    )


def truncated_svd(A, k, oversampling, power_steps, seed):
    model = decomposition.TruncatedSVD(
        k, n_oversamples=oversampling, n_iter=power_steps, random_state=seed
    )
    return model.fit_transform(A), model.components_


def pca(A, k, oversampling, power_steps, seed):
    model = decomposition.PCA(
        k,
        svd_solver="randomized",
        n_oversamples=oversampling,
        iterated_power=power_steps,
        random_state=seed,
    )
    return model.fit_transform(A), model.components_


def range_finder(A, m, power_steps, seed):
    return extmath.randomized_range_finder(A, size=m, n_iter=power_steps, random_state=seed)


def gaussian_projection(X, eps, seed):
    return random_projection.GaussianRandomProjection(eps=eps, random_state=seed).fit_transform(X)


def sparse_projection(X, eps, seed):
    return random_projection.SparseRandomProjection(eps=eps, random_state=seed).fit_transform(X)


def rbf_sampler(X, m, gamma, seed):
    model = kernel_approximation.RBFSampler(n_components=m, gamma=gamma, random_state=seed)
    return model.fit_transform(X)


def polynomial_count_sketch(X, m, degree, seed):
    model = kernel_approximation.PolynomialCountSketch(
        n_components=m, degree=degree, random_state=seed
    )
    return model.fit_transform(X)
