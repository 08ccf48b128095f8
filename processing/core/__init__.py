"""What every other folder builds on: errors, units, geometry, settings and the shared records."""
