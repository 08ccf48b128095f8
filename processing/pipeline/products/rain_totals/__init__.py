"""Radar rain totals."""
