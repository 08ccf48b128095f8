"""Scores of probabilities and warnings against what was observed."""
