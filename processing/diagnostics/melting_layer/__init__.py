"""The melting layer in radar profiles, after Berndsen (2019). `layers.find_layers` is the way in."""
