"""The products of a frame: stored, downloaded, and read along a route."""
