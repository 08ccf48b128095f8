"""Results as files: one definition of the fields, and a streaming writer for each format."""
