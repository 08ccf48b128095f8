"""Which cell of one frame is which of the next."""
