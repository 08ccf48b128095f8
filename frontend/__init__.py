"""The pages' templates and static files. Their views are in `webapp.pages`."""
