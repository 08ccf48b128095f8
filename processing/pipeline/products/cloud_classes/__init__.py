"""Cloud classes."""
