"""Sound estimators of the trace and the diagonal. None may ever be refuted."""

import numpy as np

CONTRACTS = {
    "hutchinson": "trace",
    "girard_in_single_precision": "trace",
    "hutch_plus_plus": "trace",
    "xtrace": "trace",
    "diagonal_by_signs": "diagonal",
    "diagonal_normalised": "diagonal",
    "diagonal_deflated": "diagonal",
}


def normals(A, count, seed):
    return np.random.default_rng(seed).standard_normal((A.shape[0], count))


def hutchinson(A, m, seed):
    return sum(z @ (A @ z) for z in np.sign(normals(A, m, seed).T)) / m


def girard_in_single_precision(A, m, seed):
    G = normals(A, m, seed).astype(np.float32)
    return (G * (A @ G)).sum() / m


def hutch_plus_plus(A, m, seed):
    """With Gaussian probes, which come closest to the bound on the variance."""
    sketch, G = np.hsplit(normals(A, m // 3 * 2, seed), 2)
    Q = np.linalg.qr(A @ sketch)[0]
    G = G - Q @ (Q.conj().T @ G)
    return np.vdot(Q, A @ Q) + np.vdot(G, A @ G) / (m // 3)


def xtrace(A, m, seed):
    """Epperly, Tropp and Webber's, with each product left out by a factorisation of its own."""
    G = normals(A, m // 2, seed)
    Y = A @ G
    Q, R = np.linalg.qr(Y)
    AQ, terms = A @ Q, []
    for i in range(m // 2):
        U, s, _ = np.linalg.svd(np.delete(R, i, axis=1), full_matrices=False)
        W = U[:, s > 1e-12 * s.max(initial=0)]
        x = W @ (W.conj().T @ (Q.conj().T @ G[:, i]))
        terms.append(np.vdot(Q @ W, AQ @ W) + np.vdot(G[:, i] - Q @ x, Y[:, i] - AQ @ x))
    return np.mean(terms)


def diagonal_by_signs(A, m, seed):
    Z = np.sign(normals(A, m, seed))
    return (Z * (A @ Z)).mean(axis=1)


def diagonal_normalised(A, m, seed):
    """Bekas, Kokiopoulou and Saad's, with Gaussian probes."""
    G = normals(A, m, seed)
    return (G * (A @ G)).sum(axis=1) / (G * G).sum(axis=1)


def diagonal_deflated(A, m, seed):
    sketch, G = np.hsplit(normals(A, m // 3 * 2, seed), 2)
    Q = np.linalg.qr(A @ sketch)[0]
    return np.vecdot(Q, A @ Q) + (G * (A @ (G - Q @ (Q.conj().T @ G)))).mean(axis=1)
