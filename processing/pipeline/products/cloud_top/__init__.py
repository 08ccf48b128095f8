"""Cloud top height."""
