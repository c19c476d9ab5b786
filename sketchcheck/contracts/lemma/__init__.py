"""The deterministic steps of the proofs."""
