"""Where the cells are, and where they go in the next hour."""
