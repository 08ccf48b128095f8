"""Refits a region's models on its own history, and adopts those that prove better."""
