"""Our own algorithms as subjects."""
