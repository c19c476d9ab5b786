"""Low rank of a matrix that is a function of the servers' parts, and that no one holds."""
