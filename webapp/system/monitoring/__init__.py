"""Health, metrics and access."""
