"""Where things are: grids, parallax, the sun and outlines."""
