"""One test for each claim and reference: what `sketchcheck verify` runs, at its quick profile.

The seed is fixed so that a commit's tests repeat. --sketchcheck-seed gives another.
"""

from sketchcheck.contracts._registry import catalogue, contract_named
from sketchcheck.subjects._registry import all_references
from sketchcheck.testing import gate

for reference in all_references():
    globals()[f"test_{reference.name}"] = gate(reference.name, profile="quick", seed=0)


def test_every_claim_has_a_reference():
    tested = {
        claim.name for entry in all_references() for claim in contract_named(entry.contract).claims
    }
    assert tested == set(catalogue())
