"""The event that the outlook forecasts: a flash within a radius, in the 15 minutes around a time."""

from datetime import datetime, timedelta

import numpy as np

from processing.core.flash_index import FlashIndex
from processing.core.geometry.places import in_space_km
from processing.core.records.flashes import Flashes
from processing.core.units import QUARTER_HOUR, Floats

MIN_WATCHED = 0.8  # of the 15 minutes
SETTLED = timedelta(minutes=16)  # after the time: by then the last window that may count has closed


def lightning_events(
    flashes: Flashes, time: datetime, longitude: Floats, latitude: Floats, radius_km: Floats
) -> Floats:
    """Returns 1 for each circle with a flash in the 15 minutes around the time, and else 0.

    It is NaN where the network was not watching. Windows count by their middle.
    """
    first_s, last_s = (time - QUARTER_HOUR / 2).timestamp(), (time + QUARTER_HOUR / 2).timestamp()
    periods = flashes.periods.clip(first_s, last_s)
    if (flashes.end_s > flashes.start_s).any():
        periods = _windows_watched(flashes, first_s, last_s)
    if np.diff(periods).sum() < MIN_WATCHED * QUARTER_HOUR.total_seconds():
        return np.full(len(longitude), np.nan)
    middles_s = (flashes.start_s + flashes.end_s) / 2
    index = FlashIndex(flashes.select((middles_s > first_s) & (middles_s <= last_s)))
    nearest = index.nearest(in_space_km(longitude, latitude), radius_km)
    return np.where(flashes.sees(longitude, latitude), nearest.row >= 0, np.nan)


def _windows_watched(flashes: Flashes, first_s: float, last_s: float) -> Floats:
    """Returns the watched periods. One as short as a window counts whole or not at all, as its flashes do."""
    short = np.diff(flashes.periods)[:, 0] <= 1.5 * (flashes.end_s - flashes.start_s).max()
    middles_s = flashes.periods.mean(axis=1)
    counted = short & (middles_s > first_s) & (middles_s <= last_s)
    return np.concatenate([flashes.periods[counted], flashes.periods[~short].clip(first_s, last_s)])
