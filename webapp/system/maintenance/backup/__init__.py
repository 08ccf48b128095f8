"""Backups of the database together with its files."""
