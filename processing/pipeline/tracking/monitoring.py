"""Which of the tracks that were not detected in a frame are still shown (Zinner et al. 2008, section 4.2)."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from processing.core.geometry.grid import Grid
from processing.core.records.cells import Stage
from processing.core.records.tracks import TrackState, on_grid
from processing.core.units import Mask

MIN_SIGHTINGS = 2  # section 5


def monitor(tracks: Sequence[TrackState], time: datetime, grid: Grid, clear: Mask) -> list[TrackState]:
    """Decides which undetected tracks are still reported.

    A cell is carried through a gap in the data, but not where the sky is seen to be clear.
    """
    # Most initiation comes to nothing, and would fill the map.
    missed = [
        track
        for track in tracks
        if track.last.time != time
        and track.sightings >= MIN_SIGHTINGS
        and track.peak_stage != Stage.INITIATION
    ]
    centres = np.reshape([track.last.ground + track.drift(time) for track in missed], (-1, 2))
    lingering = {
        track.id
        for track, within_limb in zip(missed, np.isfinite(grid.pixel_area_km2(*centres.T)), strict=True)
        if within_limb and not clear[on_grid(track.last.pixels + track.drift(time), grid)].all()
    }
    return [
        track if track.last.time == time else replace(track, reported=track.id in lingering)
        for track in tracks
    ]


def expected_cores(tracks: Sequence[TrackState], time: datetime, grid: Grid) -> Mask:
    """Marks where the cells that were last seen past initiation should be by now."""
    expected = np.zeros(grid.shape, bool)
    for track in tracks:
        if track.last.stage != Stage.INITIATION:
            expected[on_grid(track.last.pixels + track.drift(time), grid)] = True
    return expected
