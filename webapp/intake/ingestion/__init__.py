"""Turns files into stored frames, with all that the other apps store for each."""
