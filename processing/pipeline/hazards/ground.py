"""Moves what the satellite sees to the ground beneath it."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from processing.core.geometry.grid import Grid
from processing.core.geometry.parallax import true_position
from processing.core.geometry.viewpoint import Satellite


def ground_pixels(
    pixels: NDArray[np.integer], height_m: ArrayLike, grid: Grid, satellite: Satellite | None
) -> NDArray[np.int32]:
    """The row and column beneath the top of each pixel (n, 2). They may lie outside the grid."""
    if satellite is None or not len(pixels):
        return pixels.astype(np.int32)
    ground = np.column_stack(grid.to_pixel(*true_position(*grid.to_lonlat(*pixels.T), height_m, satellite)))
    return np.where(np.isnan(ground), pixels, np.rint(ground)).astype(np.int32)
