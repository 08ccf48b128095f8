"""Large scenes for the benchmarks of speed, tiled from the real 256 by 256 GOES scenes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import count
from pathlib import Path

import numpy as np

from processing import read_scenes
from processing.core.geometry.grid import Grid
from processing.core.geometry.viewpoint import Satellite
from processing.core.records.aerodrome import Aerodrome
from processing.core.records.scene import ImagerChannel, SatelliteImage, Scene

TILE, DISK = 256, 5424
STEP = timedelta(minutes=10)
PIXEL_M = 2004.017
PROJECTION = "+proj=geos +h=35786023 +lon_0=-75 +sweep=x +ellps=GRS80"
CHANNELS = (ImagerChannel.IR_WINDOW, ImagerChannel.WATER_VAPOUR)

Series = Sequence[Scene]


def read_tiles(data: Path, pattern: str = "*") -> list[Series]:
    return [list(read_scenes(path)) for path in sorted((data / "goes-scenes").glob(f"{pattern}.nc"))]


def centred_grid(size: int) -> Grid:
    """The middle of the GOES-East disk, and all of it at 5424 pixels."""
    return Grid(PROJECTION, -size * PIXEL_M / 2, size * PIXEL_M / 2, PIXEL_M, PIXEL_M, size, size)


def mosaic(tiles: Sequence[Series], size: int) -> Iterator[Scene]:
    """Frames without end: the tiles play forwards and then backwards. Space is NaN."""
    grid, side, last = centred_grid(size), -(-size // TILE), len(tiles[0]) - 1
    across = np.linspace(-1, 1, size, dtype=np.float32) * size / DISK
    space = np.hypot(across[:, None], across) > 0.99
    for number in count():
        frame, time = last - abs(number % (2 * last) - last), tiles[0][0].time + number * STEP
        channels = {}
        for channel in CHANNELS:
            parts = [tiles[i % len(tiles)][frame].image.channels[channel] for i in range(side * side)]
            whole = np.block([parts[row * side : (row + 1) * side] for row in range(side)])
            channels[channel] = np.where(space, np.float32(np.nan), whole[:size, :size])
        image = SatelliteImage(time, channels, Satellite("GOES-16", -75.0))
        yield replace(tiles[0][frame], time=time, grid=grid, image=image)


def scattered_aerodromes(grid: Grid, number: int) -> list[Aerodrome]:
    rows, columns = np.random.default_rng(0).uniform(0.16, 0.84, (2, number)) * grid.rows
    places = zip(*(each.tolist() for each in grid.to_lonlat(rows, columns)), strict=True)
    return [Aerodrome(f"A{i:05}", latitude, longitude) for i, (longitude, latitude) in enumerate(places)]
