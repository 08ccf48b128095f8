"""How far parallax moves each part of an image, by the height that its temperature gives."""

from functools import lru_cache

import cv2
import numpy as np

from processing.core.atmosphere.profiles import Atmosphere
from processing.core.geometry.coarse import reduced
from processing.core.geometry.grid import Grid
from processing.core.geometry.parallax import true_position
from processing.core.geometry.strips import by_strips
from processing.core.geometry.viewpoint import Satellite
from processing.core.units import Field, Floats

TEMPERATURES_K = np.arange(180.0, 311.0, 10.0)
TYPICAL_TOP_M = 12_000.0
LATTICE_ROWS_PER_TASK = 32


def top_offsets(
    ir_k: Field, atmosphere: Atmosphere, grid: Grid, blocks: Grid, satellite: Satellite
) -> tuple[Field, Field]:
    """Rows and columns of `blocks`, from each true position to where the top above it appears."""
    return _offsets(_top_heights_m(reduced(ir_k, blocks), atmosphere, grid), blocks, satellite)


def _top_heights_m(temperature_k: Field, atmosphere: Atmosphere, grid: Grid) -> Field:
    """Heights for an image of the grid at any resolution, from a table on its lattice. 0 where missing."""
    rows, columns = _lattice_pixels(grid)

    def ladder_m(rows: Floats, columns: Floats) -> Field:
        places = (np.rint(part).astype(int)[..., None] for part in (rows, columns))
        return atmosphere.cloud_top(TEMPERATURES_K, *places).height_m.astype(np.float32)

    table = by_strips(ladder_m, rows, columns, rows=LATTICE_ROWS_PER_TASK).ravel()
    down, across = (
        np.arange(size) * blocks // size for size, blocks in zip(temperature_k.shape, rows.shape, strict=True)
    )

    def heights_m(top_k: Field, down: np.ndarray) -> Field:
        step = np.interp(np.nan_to_num(top_k), TEMPERATURES_K, np.arange(len(TEMPERATURES_K)))
        lower = np.minimum(step.astype(int), len(TEMPERATURES_K) - 2)
        entry = (down[:, None] * rows.shape[1] + across) * len(TEMPERATURES_K) + lower
        height_m = table[entry] + (step - lower) * (table[entry + 1] - table[entry])
        return np.where(np.isfinite(height_m + top_k), height_m, 0).astype(np.float32)

    return by_strips(heights_m, temperature_k, down)


def _offsets(height_m: Field, grid: Grid, satellite: Satellite) -> tuple[Field, Field]:
    down, across = _pixels_per_metre(grid, satellite)
    rows = np.rint(np.arange(grid.rows)[:, None] + down * height_m).astype(int).clip(0, grid.rows - 1)
    columns = np.rint(np.arange(grid.columns) + across * height_m).astype(int).clip(0, grid.columns - 1)

    # Where two tops land on one place, the higher hides the lower.
    landed = np.full(height_m.size, -np.inf, np.float32)
    np.maximum.at(landed, (rows * grid.columns + columns).ravel(), height_m.ravel())
    landed = landed.reshape(grid.shape)
    # Where none lands, a cloud hid the ground: its own height leads to what lies just beyond it.
    above_m = np.where(np.isinf(landed), height_m, landed)
    # Rounding leaves cracks and steps.
    closed_m = cv2.morphologyEx(above_m, cv2.MORPH_CLOSE, np.ones((3, 3), np.uint8))
    smooth_m = np.asarray(cv2.blur(cv2.dilate(closed_m, np.ones((3, 3), np.uint8)), (3, 3)), np.float32)
    return -down * smooth_m, -across * smooth_m


@lru_cache(maxsize=8)
def _lattice_pixels(grid: Grid) -> tuple[Floats, Floats]:
    return grid.to_pixel(*grid.lattice)


@lru_cache(maxsize=8)
def _pixels_per_metre(grid: Grid, satellite: Satellite) -> tuple[Field, Field]:
    moved = grid.to_pixel(*true_position(*grid.lattice, TYPICAL_TOP_M, satellite))
    down, across = (
        grid.spread(np.nan_to_num(after - before) / TYPICAL_TOP_M)
        for before, after in zip(_lattice_pixels(grid), moved, strict=True)
    )
    return down, across
