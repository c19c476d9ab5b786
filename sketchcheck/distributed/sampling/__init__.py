"""Low rank in the span of a few actual rows, in their own space or in a kernel's."""
