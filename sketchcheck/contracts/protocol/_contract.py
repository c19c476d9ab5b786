"""``f(parts, k, eps, delta, seed)``, for each way to spread a matrix."""

from sketchcheck.claims._contract import Contract, claims_in
from sketchcheck.contracts.protocol import _accuracy, _kmeans, _traffic

CONTRACTS = tuple(
    Contract(name, claims_in(name, _accuracy, _traffic, _kmeans))
    for name in ("rows-protocol", "sum-protocol", "k-means-protocol")
)
