"""Clients of the open data services: list what a provider has, and fetch one item into a folder."""
