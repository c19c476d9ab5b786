"""Claims about our own operators, beyond those that any sketch makes."""
