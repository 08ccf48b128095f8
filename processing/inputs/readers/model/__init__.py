"""Weather model fields on pressure levels."""
