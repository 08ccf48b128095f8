"""Fitting the aerodrome Cb model to observed labels."""
