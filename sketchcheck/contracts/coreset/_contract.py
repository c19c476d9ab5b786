"""``f(A, k, eps)`` gives the rows and the constant."""

from sketchcheck.claims._contract import Contract, claims_in
from sketchcheck.contracts.coreset import _claims

CONTRACTS = (Contract("coreset", claims_in("coreset", _claims)),)
