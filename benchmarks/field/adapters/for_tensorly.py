from tensorly.tenalg import svd


def randomized_svd(A, k, oversampling, power_steps, seed):
    return svd.randomized_svd(
        A, k, n_oversamples=oversampling, n_iter=power_steps, random_state=seed
    )


def range_finder(A, m, power_steps, seed):
    return svd.randomized_range_finder(A, m, n_iter=power_steps, random_state=seed)
