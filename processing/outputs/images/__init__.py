"""Pictures of a scene for the web map."""
