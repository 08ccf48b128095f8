"""Whether there is a Cb at an aerodrome, and when the next storm arrives."""
