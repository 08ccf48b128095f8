"""The air above a point of a region, from the model volumes and soundings that `upper_air` stores."""
