"""Smooth fields, kept on as few blocks as they need."""

import math
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from processing.core.geometry.filters import Spacing, blur, resize
from processing.core.geometry.grid import Grid
from processing.core.units import Field, Floats

ROW = 4096  # OpenCV takes points as an image, and none wider than 32,767


class CoarseField(NamedTuple):
    """Holds a field on equal blocks that cover a grid."""

    values: Field  # on equal blocks that cover the grid
    grid: Grid

    @property
    def spacing_km(self) -> Spacing:
        (down_km, across_km), (rows, columns) = self.grid.spacing_km, self.values.shape
        return down_km * self.grid.rows / rows, across_km * self.grid.columns / columns

    def blurred(self, sigma_km: float) -> "CoarseField":
        """The Gaussian mean of the blocks that have data, on blocks up to half its width."""
        halvings = max(0, math.floor(math.log2(sigma_km / 2 / max(self.spacing_km))))
        shape = tuple(max(1, math.ceil(size / 2**halvings)) for size in self.values.shape)
        small = CoarseField(resize(self.values, shape), self.grid)
        return CoarseField(blur(small.values, sigma_km, small.spacing_km), self.grid)


class Points:
    """Points (n, 2) as a grid's row and column, at which any number of its coarse fields are read."""

    def __init__(self, pixels: Floats) -> None:
        self.pixels = pixels
        self._places: dict[tuple[int, ...], Field] = {}

    def read(self, field: CoarseField) -> Field:
        """Interpolates the field at the points. Beyond the grid's edge it gives the edge's value."""
        count, shape = len(self.pixels), field.values.shape
        if shape not in self._places:
            width = min(max(count, 1), ROW)
            places = np.zeros((2, max(1, math.ceil(count / ROW)) * width), np.float32)
            for axis in (0, 1):
                scale = shape[axis] / field.grid.shape[axis]
                places[axis, :count] = (self.pixels[:, axis] + 0.5) * scale - 0.5
            self._places[shape] = places.reshape(2, -1, width)
        rows, columns = self._places[shape]
        found = cv2.remap(field.values, columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        return np.asarray(found, np.float32).ravel()[:count]


def block_shape(grid: Grid, block_km: float) -> tuple[int, int]:
    """Returns the rows and columns of blocks of whole pixels, as near to this size as may be."""
    rows, columns = (
        math.ceil(size / max(1, round(block_km / step)))
        for size, step in zip(grid.shape, grid.spacing_km, strict=True)
    )
    return rows, columns


def reduced_grid(grid: Grid, max_side: int) -> Grid:
    """Returns a grid of the same area, with no more pixels than this along a side."""
    factor = math.ceil(max(grid.shape) / max_side)
    return in_blocks(grid, *(math.ceil(size / factor) for size in grid.shape))


def in_blocks(grid: Grid, rows: int, columns: int) -> Grid:
    """Returns a grid of the same area, with this many rows and columns."""
    step_x, step_y = grid.step_x * (grid.columns / columns), grid.step_y * (grid.rows / rows)
    return replace(grid, rows=rows, columns=columns, step_x=step_x, step_y=step_y)


def reduced(field: Field, grid: Grid, method: int = cv2.INTER_AREA) -> Field:
    return np.asarray(cv2.resize(field, (grid.columns, grid.rows), interpolation=method), np.float32)
