"""The cloud tops that are seen to flash."""

from datetime import timedelta

import numpy as np

from processing.core.geometry.filters import widen
from processing.core.geometry.parallax import flashing_top_offsets
from processing.core.motion.flow import Flow
from processing.core.records.flashes import Flashes
from processing.core.records.tracks import on_grid
from processing.core.units import QUARTER_HOUR, Mask
from processing.pipeline.detection.fields import DetectionFields

RECENT = timedelta(minutes=10)
MIN_FLASHES = 0.3  # of a row's, in that time: not the sliver of the window before


def flashing_tops(
    fields: DetectionFields, flashes: Flashes | None, motion: Flow | None, reach_km: float
) -> Mask:
    """Marks where the tops above the newest flashes should appear by now."""
    grid, tops = fields.grid, np.zeros(fields.grid.shape, bool)
    rates = flashes.rates_per_min(RECENT) if flashes and reach_km else None
    if flashes is None or rates is None:
        return tops
    recent = flashes.select(rates * (RECENT / timedelta(minutes=1)) >= MIN_FLASHES)
    pixels = np.nan_to_num(np.column_stack(grid.to_pixel(recent.longitude, recent.latitude)), nan=-1e5)
    pixels += flashing_top_offsets(pixels, grid, fields.image.satellite)
    if motion:
        age_s = fields.image.time.timestamp() - (recent.start_s + recent.end_s)[:, None] / 2
        pixels += motion.at(pixels) * age_s / QUARTER_HOUR.total_seconds()
    tops[on_grid(pixels, grid)] = True
    return widen(tops, reach_km, grid.spacing_km)
