"""Fits a detector and an outlook model to a series of satellite images with lightning."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from processing.core.atmosphere.climatology import climatology
from processing.core.errors import InputError
from processing.core.geometry.grid import Grid
from processing.core.geometry.parallax import FLASHING_TOP_M, true_position
from processing.core.network import fit_network
from processing.core.records.aerodrome import Aerodrome
from processing.core.records.scene import Scene
from processing.core.records.state import SatelliteMemory
from processing.core.settings import Settings
from processing.core.settings.detector_model import CORE_FEATURES, STANDING_FEATURES, DetectorModel
from processing.core.units import Field, Floats
from processing.learning.training.outlook_networks import MIN_CASES, Cases, fit_lead_networks, thinned
from processing.pipeline.detection.core_features import HIGH_K, Tops, core_features
from processing.pipeline.detection.core_probability import CORE_RADIUS_KM
from processing.pipeline.frame import analyse
from processing.pipeline.outlook.events import SETTLED, lightning_events
from processing.pipeline.outlook.model import LeadNetwork, OutlookModel
from processing.pipeline.outlook.predictors import OUTLOOK_LEADS_MINUTES
from processing.pipeline.satellite import prepare_detection

TOP_SHARE, MAX_TOPS = 0.04, 5000  # of a frame's cold pixels
KM2_PER_PLACE, MAX_PLACES = 250, 5000
MARGIN_KM = 35.0  # lightning beyond the grid's edge may not have been read
RADII_KM = (5.0, 60.0)  # a third of the places get one at random, and the others 15 km


class _PendingCases(NamedTuple):
    lead_minutes: int
    valid: datetime
    circles: tuple[Floats, Floats, Floats]  # longitude, latitude, radius
    values: Field


Frames = Iterator[tuple[Scene, list[_PendingCases]]]


def train_outlook(
    scenes: Callable[[], Iterable[Scene]], settings: Settings, name: str, description: str
) -> OutlookModel:
    """Fits a detector in a first pass through the scenes, and the outlook to what it finds in a second."""
    random = np.random.default_rng(0)
    tops = list(_with_outcomes(_sample_tops(scenes(), settings, random)))
    no_values = np.empty((len(CORE_FEATURES), 0), np.float32)
    values = np.concatenate([no_values, *(pending.values for pending, _ in tops)], axis=1)
    events = np.concatenate([np.empty(0), *(outcomes for _, outcomes in tops)])
    usable = np.isfinite(values).all(axis=0) & np.isfinite(events)
    values, flashing = values[:, usable], events[usable] == 1
    if min(flashing.sum(), (~flashing).sum()) < MIN_CASES:
        raise InputError(
            f"{flashing.sum()} of {len(flashing)} sampled cloud tops had lightning, and {MIN_CASES} with and "
            "without are needed: give more days of satellite images with their lightning"
        )
    core, first_core = (
        fit_network(names, values[: len(names)], flashing, members=2, penalty=10)
        for names in (CORE_FEATURES, STANDING_FEATURES)
    )
    detector = DetectorModel(core=core, first_core=first_core)
    model = OutlookModel(name=name, description=description, detector=detector)
    settings = settings.model_copy(update={"cores": settings.cores.model_copy(update={"model": detector})})

    cases: dict[int, list[Cases]] = {lead: [] for lead in OUTLOOK_LEADS_MINUTES}
    for pending, events in _with_outcomes(_sample_places(scenes(), settings, model, random)):
        cases[pending.lead_minutes].append(thinned(pending.values, events, random))
    forecasters: list[LeadNetwork] = []
    for lead, parts in cases.items():
        if parts:
            joined = Cases(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))
            forecasters += fit_lead_networks(lead, joined)
    return model.model_copy(update={"forecasters": tuple(forecasters)})


def _with_outcomes(frames: Frames) -> Iterator[tuple[_PendingCases, Floats]]:
    """Holds each frame's cases until the lightning at their time is known, and yields them with it."""
    waiting: list[_PendingCases] = []
    for scene, issued in frames:
        due = [each for each in waiting if each.valid + SETTLED <= scene.time]
        waiting = [each for each in waiting if each.valid + SETTLED > scene.time] + issued
        if scene.lightning:
            yield from ((each, lightning_events(scene.lightning, each.valid, *each.circles)) for each in due)


def _sample_tops(scenes: Iterable[Scene], settings: Settings, random: np.random.Generator) -> Frames:
    memory = SatelliteMemory()
    for scene in scenes:
        if scene.image is None:
            yield scene, []
            continue
        atmosphere = scene.atmosphere or climatology(scene.grid, scene.time)
        fields, memory = prepare_detection(scene.image, atmosphere, memory, settings)
        pixels = np.argwhere(fields.ir_k <= HIGH_K)
        pixels = pixels[_away_from_edges(pixels, scene.grid)]
        pixels = pixels[random.random(len(pixels)) < min(TOP_SHARE, MAX_TOPS / max(len(pixels), 1))]
        ground = scene.grid.to_lonlat(*pixels.T)
        if satellite := scene.image.satellite:
            ground = true_position(*ground, FLASHING_TOP_M, satellite)
        features = core_features(Tops.of(fields, settings.mature), fields)
        values = np.stack([each[tuple(pixels.T)] for each in features])
        circles = (*ground, np.full(len(pixels), CORE_RADIUS_KM))
        yield scene, [_PendingCases(0, scene.image.time, circles, values)]


def _sample_places(
    scenes: Iterable[Scene], settings: Settings, model: OutlookModel, random: np.random.Generator
) -> Frames:
    state = None
    for scene in scenes:
        analysis, state = analyse(scene, state, settings, outlook_model=model)
        grid, outlook = scene.grid, analysis.outlook
        assert outlook
        count = min(MAX_PLACES, round(np.prod(grid.shape) * np.prod(grid.spacing_km) / KM2_PER_PLACE))
        pixels = random.random((count, 2)) * grid.shape - 0.5
        pixels = pixels[_away_from_edges(pixels, grid) & np.isfinite(grid.to_lonlat(*pixels.T)[1])]
        radius_km = np.exp(random.uniform(np.log(RADII_KM[0]), np.log(RADII_KM[1]), len(pixels)))
        radius_km[random.random(len(pixels)) < 2 / 3] = Aerodrome.radius_km
        places, circles = outlook.places(pixels, radius_km), (*grid.to_lonlat(*pixels.T), radius_km)
        issued = []
        for lead in OUTLOOK_LEADS_MINUTES:
            values = outlook.surroundings.predictors(places, lead)
            issued.append(_PendingCases(lead, scene.time + timedelta(minutes=lead), circles, values))
        yield scene, issued


def _away_from_edges(pixels: np.ndarray, grid: Grid) -> np.ndarray:
    margin = MARGIN_KM / np.array(grid.spacing_km)
    return ((pixels >= margin) & (pixels <= grid.shape - margin)).all(axis=1)
