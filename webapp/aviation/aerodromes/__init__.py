"""Aerodromes, their Cb models, and what each frame said of them."""
