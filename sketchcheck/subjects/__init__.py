"""Private: what is judged. The references, other libraries and the mutants."""
