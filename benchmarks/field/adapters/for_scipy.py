from scipy.linalg import clarkson_woodruff_transform


def countsketch(A, m, seed):
    return clarkson_woodruff_transform(A, m, seed)
