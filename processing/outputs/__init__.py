"""Results as files and as map images."""
