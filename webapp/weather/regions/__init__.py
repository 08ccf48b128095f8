"""Regions and their frames."""
