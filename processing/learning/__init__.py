"""Fitting models, and scoring results against observations."""
