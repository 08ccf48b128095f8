"""The way from files to a stored frame, with all that the other apps keep of it."""
