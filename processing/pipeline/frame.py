"""The one pipeline, which the command line and the workers both call."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import count

from processing.core.atmosphere.climatology import climatology
from processing.core.atmosphere.profiles import Atmosphere
from processing.core.errors import InputError
from processing.core.records.aerodrome import Aerodrome
from processing.core.records.flashes import Flashes
from processing.core.records.scene import Scene
from processing.core.records.situation import Situation
from processing.core.records.state import State
from processing.core.settings import AgeSettings, Settings
from processing.core.units import iso_time
from processing.pipeline.aerodromes.assessment import assess
from processing.pipeline.analysis import Analysis
from processing.pipeline.earlier_image import Image
from processing.pipeline.extrapolation.sources import current_cells
from processing.pipeline.outlook.consistency import without_doubtful
from processing.pipeline.outlook.model import OutlookModel, shipped_model
from processing.pipeline.outlook.probabilities import Outlook
from processing.pipeline.outlook.surroundings import Surroundings
from processing.pipeline.products.run import make_products
from processing.pipeline.provenance import coverage_of, inputs_of, notes_on
from processing.pipeline.radar import follow_echoes
from processing.pipeline.satellite import follow_clouds
from processing.pipeline.stopwatch import Stopwatch


def analyse(
    scene: Scene,
    state: State | None = None,
    settings: Settings | None = None,
    *,
    aerodromes: Sequence[Aerodrome] = (),
    outlook_model: OutlookModel | None = None,
) -> tuple[Analysis, State]:
    """Finds, tracks and extrapolates one frame's cells. Pass the state it returns with the next scene."""
    settings, model = settings or Settings(), outlook_model or shipped_model()
    _check_order(scene, state)
    watch = Stopwatch()
    atmosphere = scene.atmosphere or climatology(scene.grid, scene.time)

    state = _track(scene, atmosphere, state or State(scene.grid, scene.time), settings, model, watch)
    situation = _within_age_limits(state, atmosphere, settings.max_age)
    satellite = situation.image.satellite if situation.image else None
    outlook = Outlook(model, Surroundings(situation, state), satellite, situation.lightning)
    outlooks = outlook.at_aerodromes(aerodromes)
    watch.lap("outlook")
    situation = replace(situation, cells=current_cells(state, situation, outlook, settings))
    watch.lap("nowcast")
    reports = assess(aerodromes, situation, settings)
    watch.lap("aerodromes")
    products, state = make_products(situation, state, settings, watch)
    hazards = None
    if "cdo_convection" in products.fields:
        from processing.pipeline.hazards.areas import hazard_areas

        hazards = hazard_areas(products.fields, situation, state)
        watch.lap("hazards")

    analysis = Analysis(
        time=scene.time,
        cells=tuple(cell for cell in situation.cells if cell.time == scene.time),
        inputs=tuple(inputs_of(situation)),
        coverage=coverage_of(situation),
        notes=(*notes_on(situation, state), *products.notes),
        simulated=scene.simulated,
        aerodromes=reports,
        outlooks=tuple(map(without_doubtful, outlooks, reports)),
        outlook=outlook,
        fields=products.fields,
        hazards=hazards,
        step_seconds=watch.seconds,
    )
    return analysis, state


def _check_order(scene: Scene, state: State | None) -> None:
    frame = f"the frame of {iso_time(scene.time)}"
    if scene.image is None and scene.radar is None:
        raise InputError(f"{frame} has neither a satellite nor a radar image")
    if state and scene.grid != state.grid:
        raise InputError(f"{frame} is on another grid than the one before")
    if state and scene.time <= state.time:
        raise InputError(f"{frame} is not later than {iso_time(state.time)}")


def _track(
    scene: Scene,
    atmosphere: Atmosphere,
    state: State,
    settings: Settings,
    model: OutlookModel,
    watch: Stopwatch,
) -> State:
    new_ids = count(state.next_track_id)
    satellite, radar = state.satellite, state.radar
    lightning = _recent_flashes(state.lightning, scene.lightning, scene.time)
    if scene.image:
        flashes = _if_fresh(lightning, scene.time, settings.max_age)
        satellite = follow_clouds(
            scene.image, atmosphere, flashes, satellite, new_ids, settings, model.detector, watch
        )
    if scene.radar:
        radar = follow_echoes(scene.radar, scene.grid, radar, new_ids, settings, watch)
    return State(scene.grid, scene.time, next(new_ids), satellite, radar, lightning, state.products)


def _recent_flashes(remembered: Flashes | None, new: Flashes | None, time: datetime) -> Flashes | None:
    flashes = remembered.followed_by(new) if remembered and new else new or remembered
    return flashes.known_at(time) if flashes else None


def _within_age_limits(state: State, atmosphere: Atmosphere, limits: AgeSettings) -> Situation:
    flashes = _if_fresh(state.lightning, state.time, limits)
    image = _newest(state.satellite.images, state.time, limits.satellite_minutes)
    radar = _newest(state.radar.images, state.time, limits.radar_minutes)
    return Situation(state.time, state.grid, atmosphere, image, radar, flashes)


def _if_fresh(flashes: Flashes | None, time: datetime, limits: AgeSettings) -> Flashes | None:
    fresh = flashes and time.timestamp() - flashes.watched_until_s <= 60 * limits.lightning_minutes
    return flashes if fresh else None


def _newest(images: Sequence[Image], time: datetime, max_age_minutes: float) -> Image | None:
    return images[-1] if images and time - images[-1].time <= timedelta(minutes=max_age_minutes) else None
