"""Files in, scenes out. Only this package knows formats, orientations and units."""
