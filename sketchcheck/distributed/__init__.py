"""Low-rank approximation of a matrix held by many servers."""
