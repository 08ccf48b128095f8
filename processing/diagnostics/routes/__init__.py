"""Lines over the Earth, as people write them."""
