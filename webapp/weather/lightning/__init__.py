"""The flashes that the feeds have brought, which warnings and frames both read."""
