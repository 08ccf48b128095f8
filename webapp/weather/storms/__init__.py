"""Tracks and their cells."""
