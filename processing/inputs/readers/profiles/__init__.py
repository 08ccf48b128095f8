"""Radar profiles from files of every kind. `files.read_profiles` is the way in."""
