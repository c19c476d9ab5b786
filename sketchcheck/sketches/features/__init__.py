"""Random feature maps, whose inner products estimate a kernel."""
