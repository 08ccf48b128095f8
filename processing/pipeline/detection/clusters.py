"""Cells in lightning alone: clusters of recent flashes."""

from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from processing.core.geometry.filters import widen
from processing.core.geometry.grid import Grid
from processing.core.motion.flow import Flow
from processing.core.records.flashes import Flashes
from processing.core.records.tracks import Detection
from processing.core.settings import ClusterSettings
from processing.core.units import QUARTER_HOUR, Floats
from processing.pipeline.detection.flashing import MIN_FLASHES
from processing.pipeline.detection.patterns import StageMasks, find_patterns


class PlacedFlashes(NamedTuple):
    pixels: Floats  # (n, 2) as row and column
    counts: Floats
    ages_s: Floats


def placed(flashes: Flashes, time: datetime, grid: Grid, span: timedelta, ago: timedelta) -> PlacedFlashes:
    """Returns the flashes on the grid in the newest span that was watched, or in one that long ago."""
    rates = flashes.rates_per_min(span, ago)
    counts = np.zeros(len(flashes.count)) if rates is None else rates * (span / timedelta(minutes=1))
    pixels = np.column_stack(grid.to_pixel(flashes.longitude, flashes.latitude))
    rows = (counts >= MIN_FLASHES) & grid.contains(pixels)
    ages_s = time.timestamp() - (flashes.start_s + flashes.end_s) / 2
    return PlacedFlashes(pixels[rows], counts[rows], ages_s[rows])


def find_clusters(
    flashes: PlacedFlashes, time: datetime, grid: Grid, motion: Flow | None, settings: ClusterSettings
) -> list[Detection]:
    """Joins the flashes into cells, each flash at the place that its storm has reached by now.

    Whatever flashes is a thunderstorm, so every cell is mature.
    """
    if not len(flashes.counts):
        return []
    pixels = flashes.pixels
    if motion:
        pixels = pixels + motion.at(pixels) * flashes.ages_s[:, None] / QUARTER_HOUR.total_seconds()
    counts = np.zeros(grid.shape, np.float32)
    np.add.at(
        counts, tuple(np.rint(pixels).astype(int).clip(0, np.subtract(grid.shape, 1)).T), flashes.counts
    )
    flashing = widen(counts > 0, settings.radius_km, grid.spacing_km)
    detections = []
    for pattern in find_patterns(StageMasks(flashing, flashing, flashing), grid, settings.cells):
        weights = np.sqrt(counts[tuple(pattern.pixels.T)])
        centre = weights @ pattern.pixels / weights.sum()
        detections.append(Detection(time, pattern.stage, pattern.pixels, tuple(centre.tolist())))
    return detections
