"""The cloud tops that are seen to flash."""

from datetime import timedelta

import numpy as np

from processing.core.geometry.filters import widen
from processing.core.geometry.parallax import flashing_top_offsets
from processing.core.motion.flow import Flow
from processing.core.records.flashes import Flashes
from processing.core.records.tracks import on_grid
from processing.core.units import QUARTER_HOUR, Field, Mask
from processing.pipeline.detection.fields import DetectionFields

RECENT, LATELY = timedelta(minutes=10), timedelta(minutes=20)
MIN_FLASHES = 0.3  # of a row's, in that time: not the sliver of the window before
UNLIT_SHARE = 0.7  # of a top's probability, where a network sees no flash
# The least probability of a top that flashes, and of one that did lately: enough to keep a tracked cell.
LIT, LATELY_LIT = 0.3, 0.12


def with_flashes(
    core: Field, fields: DetectionFields, flashes: Flashes | None, motion: Flow | None, reach_km: float
) -> tuple[Field, Mask | None]:
    """Returns the probability that each top is active, given the lightning, and the tops that flash."""
    grid = fields.grid
    if not (flashes and reach_km) or flashes.rates_per_min(RECENT) is None:
        return core, None
    activity = core * grid.spread(np.where(flashes.sees(*grid.lattice), UNLIT_SHARE, 1))
    for span, least in ((LATELY, LATELY_LIT), (RECENT, LIT)):
        flashing = widen(_tops_above(flashes, span, fields, motion), reach_km, grid.spacing_km)
        activity[flashing] = np.maximum(core[flashing], least)
    return activity, flashing


def _tops_above(flashes: Flashes, span: timedelta, fields: DetectionFields, motion: Flow | None) -> Mask:
    """Marks where the tops above the newest span's flashes should appear by now."""
    grid, tops = fields.grid, np.zeros(fields.grid.shape, bool)
    rates = flashes.rates_per_min(span)
    assert rates is not None
    recent = flashes.select(rates * (span / timedelta(minutes=1)) >= MIN_FLASHES)
    pixels = np.nan_to_num(np.column_stack(grid.to_pixel(recent.longitude, recent.latitude)), nan=-1e5)
    pixels += flashing_top_offsets(pixels, grid, fields.image.satellite)
    if motion:
        age_s = fields.image.time.timestamp() - (recent.start_s + recent.end_s)[:, None] / 2
        pixels += motion.at(pixels) * age_s / QUARTER_HOUR.total_seconds()
    tops[on_grid(pixels, grid)] = True
    return tops
