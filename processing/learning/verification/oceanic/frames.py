"""Diagnoses an image, and sets its cells beside what was observed at the time."""

from datetime import datetime, timedelta

import numpy as np

from processing.core.atmosphere.climatology import climatology
from processing.core.geometry.grid import Grid
from processing.core.periods import union
from processing.core.records.flashes import Flashes
from processing.core.records.scene import Scene
from processing.core.records.situation import Situation
from processing.core.records.state import SatelliteMemory, State
from processing.core.settings import Settings
from processing.inputs.readers.lightning.series import LightningSeries
from processing.learning.verification.oceanic.cells import Case, cases_in
from processing.learning.verification.oceanic.overpasses import Footprints
from processing.pipeline.products.oceanic.step import compute
from processing.pipeline.products.records import ProductInputs

FLASH_SPAN_S = 300.0  # to either side of the image


def verify_frame(
    scene: Scene, rays: Footprints | None, lightning: LightningSeries, settings: Settings
) -> tuple[list[Case], tuple[str, ...]]:
    """The cases of a scene that has a satellite image, and the diagnosis's notes."""
    assert scene.image is not None
    atmosphere = scene.atmosphere or climatology(scene.grid, scene.time)
    situation = Situation(scene.time, scene.grid, atmosphere, scene.image)
    state = State(scene.grid, scene.time, satellite=SatelliteMemory((scene.image,)))
    result = compute(ProductInputs(situation, state, settings, {}, {}))
    flashes = _flashes_around(scene.time, scene.grid, lightning)
    interest = result.fields["cdo_interest"].by_lead[0]
    return cases_in(situation, interest, rays, flashes, settings.daylight.day_zenith_deg), result.notes


def _flashes_around(time: datetime, grid: Grid, lightning: LightningSeries) -> Flashes | None:
    """The flashes near this time; None unless half was watched. An overlapping window counts whole."""
    first_s, last_s = time.timestamp() - FLASH_SPAN_S, time.timestamp() + FLASH_SPAN_S
    flashes = lightning.known_at(time + timedelta(minutes=30), grid)
    if flashes is None or np.diff(union(flashes.periods.clip(first_s, last_s))).sum() < FLASH_SPAN_S:
        return None
    return flashes.select((flashes.end_s > first_s) & (flashes.start_s < last_s))
