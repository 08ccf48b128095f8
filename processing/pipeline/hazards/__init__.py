"""Where the oceanic diagnosis finds deep convection: as areas, as text, and along a route."""
