"""The grid and the scenes of a region that has lightning and no images."""

import math
from datetime import datetime, timedelta

from processing.core.geometry.grid import Box, Grid, wrap_longitude
from processing.core.records.flashes import Flashes
from processing.core.records.scene import Scene
from processing.inputs.readers.crop import check_box, width_deg
from processing.inputs.readers.lightning.area import DEGREE_KM

FRAME_STEP = timedelta(minutes=5)
PIXEL_KM = 2.0
MAX_PIXELS = 4_000_000  # a larger box gets larger pixels: 6 km for all that a mapper sees
MIN_SIDE = 16  # pixels


def lightning_grid(box: Box) -> Grid:
    """Returns a grid of longitudes and latitudes that fills the box, with pixels about 2 km square."""
    check_box(box)
    width, height = width_deg(box), box.north - box.south
    width_km = width * DEGREE_KM * math.cos(math.radians((box.south + box.north) / 2))
    height_km = height * DEGREE_KM
    pixel_km = max(PIXEL_KM, math.sqrt(width_km * height_km / MAX_PIXELS))
    rows, columns = (max(MIN_SIDE, int(side_km / pixel_km)) for side_km in (height_km, width_km))
    west = float(wrap_longitude(box.west))
    return Grid("EPSG:4326", west, float(box.north), width / columns, height / rows, rows, columns)


def clock_times(after: datetime, until: datetime, step: timedelta = FRAME_STEP) -> list[datetime]:
    """Returns the whole multiples of the step after one time, up to and including another."""
    first = after + step - timedelta(seconds=after.timestamp() % step.total_seconds())
    return [first + n * step for n in range((until - first) // step + 1)]


def lightning_scene(
    time: datetime, grid: Grid, flashes: Flashes | None, simulated: bool = False
) -> Scene | None:
    """Returns the scene of the flashes known at this time, or None if the network was not watching."""
    if flashes is None or not len(flashes.periods):
        return None
    # Counts are known only once their window has closed.
    if time.timestamp() - flashes.watched_until_s >= FRAME_STEP.total_seconds() + flashes.window_s:
        return None
    return Scene(time, grid, simulated=simulated, lightning=flashes)
