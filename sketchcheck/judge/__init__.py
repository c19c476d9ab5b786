"""Search, confirm, shrink: the verdict on a claim, whatever its contract."""
