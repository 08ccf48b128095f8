"""Aerodromes, their Cb models, and their results in each frame."""
