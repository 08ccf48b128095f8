"""The pixel size that the signs of a core need. Their windows are 3 to 9 km wide."""

import math
from dataclasses import replace

from processing.core.geometry.grid import Grid

SUMMIT_KM = 8.0  # a summit is the coldest top within this distance
FINE_KM = 6.0  # skill falls off beyond this, unless the pixels are split
COARSEST_SPLIT_KM = 25.0  # skill is measured up to here


def shows_cores(grid: Grid) -> bool:
    """True if the pixels are fine enough to show cores.

    On a coarser grid each pixel is its own summit, and no top is ever taken for a core.
    """
    return max(grid.spacing_km) <= SUMMIT_KM


def refined(grid: Grid) -> Grid:
    """Returns the grid with its coarse pixels split into equal parts."""
    fine = shows_cores(grid) and math.prod(grid.spacing_km) <= FINE_KM**2
    if fine or max(grid.spacing_km) > COARSEST_SPLIT_KM:
        return grid
    down, across = (math.ceil(step_km / FINE_KM) for step_km in grid.spacing_km)
    step_x, step_y = grid.step_x / across, grid.step_y / down
    return replace(grid, rows=grid.rows * down, columns=grid.columns * across, step_x=step_x, step_y=step_y)
