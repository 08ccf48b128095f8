"""Shifts the map's images for parallax, so that clouds lie under their corrected outlines."""

from typing import NamedTuple

import cv2
import numpy as np

from processing.core.atmosphere.climatology import climatology
from processing.core.atmosphere.top_offsets import top_offsets
from processing.core.geometry.coarse import reduced_grid
from processing.core.geometry.grid import Grid
from processing.core.records.scene import ImagerChannel, SatelliteImage, Scene
from processing.core.units import Field
from processing.outputs.images.mercator import MAX_SIDE, MercatorLookup, lookup, map_bounds


class Shift(NamedTuple):
    grid: Grid  # the reduced one
    down: Field  # its rows from each true position to where the top above it appears
    across: Field
    places: MercatorLookup  # where in it the top above each pixel of the map appears

    def sources(self, fine: Grid, rows: slice, columns: slice) -> MercatorLookup:
        """Finds where the cloud top above each pixel appears, for a window of a finer grid of the area."""
        scale_y, scale_x = self.grid.rows / fine.rows, self.grid.columns / fine.columns
        left, top = (columns.start + 0.5) * scale_x - 0.5, (rows.start + 0.5) * scale_y - 0.5
        matrix = np.array([[scale_x, 0, left], [0, scale_y, top]])
        size = columns.stop - columns.start, rows.stop - rows.start
        flags = cv2.WARP_INVERSE_MAP | cv2.INTER_LINEAR

        def enlarged(part: Field) -> Field:
            return np.asarray(
                cv2.warpAffine(part, matrix, size, None, flags, cv2.BORDER_REPLICATE), np.float32
            )

        down, across = enlarged(self.down) / np.float32(scale_y), enlarged(self.across) / np.float32(scale_x)
        y, x = (index.astype(np.float32) for index in np.ogrid[rows, columns])
        return MercatorLookup(y, x, np.zeros(down.shape, bool)).moved(down, across, fine)


def parallax_shift(image: SatelliteImage, scene: Scene) -> Shift:
    """Computes an image's shift, which is zero if the satellite is unknown."""
    grid = reduced_grid(scene.grid, MAX_SIDE)
    places = lookup(grid, map_bounds(scene.grid))
    if not image.satellite:
        still = np.zeros(grid.shape, np.float32)
        return Shift(grid, still, still, places)
    atmosphere = scene.atmosphere or climatology(scene.grid, scene.time)
    ir_k = image.channels[ImagerChannel.IR_WINDOW]
    down, across = top_offsets(ir_k, atmosphere, scene.grid, grid, image.satellite)
    return Shift(grid, down, across, places.moved(sample(down, places), sample(across, places), grid))


def sample(field: Field, places: MercatorLookup, method: int = cv2.INTER_LINEAR) -> Field:
    values = cv2.remap(field, places.columns, places.rows, method, borderMode=cv2.BORDER_REPLICATE)
    return np.asarray(values, np.float32)
