"""Analyses a time range again, and puts the result in place of what is stored."""
