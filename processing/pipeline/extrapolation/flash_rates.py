"""Each cell's flash rate, and the jumps in it that come before severe weather."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from processing.core.geometry.grid import Grid
from processing.core.motion.flow import Flow
from processing.core.records.flashes import Flashes
from processing.core.records.tracks import TrackState
from processing.core.settings import LightningSettings
from processing.core.units import QUARTER_HOUR, Floats

# Schultz et al. 2009: the newest change of the 2-minute rate, against the five before it.
JUMP_STEP = timedelta(minutes=2)
JUMP_HISTORY = 5
JUMP_SHOWN = timedelta(minutes=10)  # or a jump between two frames would never show


class Activity(NamedTuple):
    flash_rate_per_min: float | None
    lightning_jump: bool | None


def flash_activity(
    tracks: Sequence[TrackState],
    time: datetime,
    flashes: Flashes | None,
    grid: Grid,
    motion: Flow | None,
    settings: LightningSettings,
) -> list[Activity]:
    """Returns each track's flash rate and lightning jump. They are unknown where the network does not see."""
    unknown = Activity(None, None)
    if flashes is None or not tracks:
        return [unknown] * len(tracks)
    owners = _owners(tracks, time, flashes, grid, motion, settings.reach_km)

    def rates(span: timedelta, ago: timedelta = timedelta()) -> Floats:
        parts = flashes.rates_per_min(span, ago)
        if parts is None:
            return np.full(len(tracks), np.nan)
        return np.bincount(owners, parts, len(tracks) + 1)[:-1].astype(float)

    # Counts in windows resolve nothing shorter than a window.
    step = max(JUMP_STEP, timedelta(seconds=flashes.window_s))
    shown = max(1, JUMP_SHOWN // step)
    series = np.array([rates(step, n * step) for n in range(shown + JUMP_HISTORY + 1)])
    jumps = _jumps(series, shown, step, settings)
    now = rates(timedelta(minutes=settings.rate_minutes))
    seen = flashes.sees(*grid.to_lonlat(*np.array([track.last.ground for track in tracks]).T))
    return [
        Activity(float(rate), jump) if known else unknown
        for rate, jump, known in zip(now, jumps, seen & np.isfinite(now), strict=True)
    ]


def _owners(
    tracks: Sequence[TrackState],
    time: datetime,
    flashes: Flashes,
    grid: Grid,
    motion: Flow | None,
    reach_km: float,
) -> NDArray[np.intp]:
    """Returns each flash's nearest track in reach, or the number of tracks if there is none."""
    from scipy.spatial import KDTree

    places = np.column_stack(grid.to_pixel(flashes.longitude, flashes.latitude))
    places = np.nan_to_num(places, nan=-1e6)
    if motion:
        age_s = time.timestamp() - (flashes.start_s + flashes.end_s) / 2
        places += motion.at(places) * age_s[:, None] / QUARTER_HOUR.total_seconds()
    pixels = [track.ground_pixels(time) for track in tracks]
    tree = KDTree(np.concatenate(pixels) * grid.spacing_km, balanced_tree=False)
    nearest = tree.query(places * grid.spacing_km, distance_upper_bound=reach_km)[1]
    return np.repeat(np.arange(len(tracks) + 1), [*map(len, pixels), 1])[nearest]


def _jumps(rates: Floats, shown: int, step: timedelta, settings: LightningSettings) -> list[bool | None]:
    """Tests each track for a jump, from rates as (step, track), newest first."""
    changes = rates[:-1] - rates[1:]
    jumped, known = np.zeros((2, rates.shape[1]), bool)
    for n in range(shown):
        history = np.ma.masked_invalid(changes[n + 1 : n + 1 + JUMP_HISTORY])
        # No less than the noise of counting, or a steady storm would jump at every chance flash.
        noise = np.sqrt((rates[n] + rates[n + 1]) / (step / timedelta(minutes=1)))
        deviation = np.maximum(history.std(axis=0).filled(np.nan), noise)
        known |= np.isfinite(deviation)
        sharp = changes[n] > settings.jump_deviations * deviation
        jumped |= sharp & (rates[n] >= settings.jump_min_rate_per_min)
    return [bool(jump) if sure else None for jump, sure in zip(jumped, known, strict=True)]
