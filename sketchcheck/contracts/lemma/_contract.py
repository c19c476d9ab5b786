"""They have no subject."""

from sketchcheck.claims._contract import Contract, claims_in
from sketchcheck.contracts.lemma import _claims

CONTRACTS = (Contract("lemma", claims_in("lemma", _claims)),)
