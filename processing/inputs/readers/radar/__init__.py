"""Radar products, as reflectivity in dBZ and echo top in metres."""
