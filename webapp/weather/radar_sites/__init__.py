"""Radar sites: their profiles, and the melting layer in them."""
