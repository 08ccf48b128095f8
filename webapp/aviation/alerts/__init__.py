"""Changes of an aerodrome's state, and who is told of them."""
