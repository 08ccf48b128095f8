"""The coarser grid that the rain products work on."""

import math

import numpy as np

from processing.core.geometry.coarse import block_shape, in_blocks
from processing.core.geometry.filters import resize
from processing.core.geometry.grid import Grid
from processing.core.motion.flow import Flow


def block_grid(grid: Grid, block_km: float, most_across: int) -> Grid:
    """Returns a grid of blocks, larger than `block_km` if there would be more than `most_across` squared."""
    fitting_km = math.sqrt(math.prod(grid.shape) * math.prod(grid.spacing_km)) / most_across
    return in_blocks(grid, *block_shape(grid, max(block_km, fitting_km)))


def on_blocks(flow: Flow, blocks: Grid) -> Flow:
    per_pixel = np.divide(blocks.shape, flow.shape, dtype=np.float32)
    return Flow(resize(flow.shift * per_pixel, blocks.shape), blocks.shape)
