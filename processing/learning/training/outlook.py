"""Fits a detector and an outlook model to a series of satellite images with lightning."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timedelta
from itertools import groupby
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
from processing.core.units import Field, Floats, Mask
from processing.learning.training.outlook_networks import MIN_CASES, Cases, fit_lead_networks, thinned
from processing.learning.training.variations import Variation
from processing.pipeline.detection.core_features import HIGH_K, Tops, core_features
from processing.pipeline.detection.core_probability import CORE_RADIUS_KM
from processing.pipeline.frame import analyse
from processing.pipeline.outlook.events import SETTLED, lightning_events
from processing.pipeline.outlook.model import LeadNetwork, OutlookModel
from processing.pipeline.outlook.predictors import LOCAL, OUTLOOK_LEADS_MINUTES, PREDICTORS
from processing.pipeline.satellite import prepare_detection

TOP_SHARE, MAX_TOPS = 0.04, 5000  # of a frame's cold pixels
KM2_PER_PLACE, MAX_PLACES = 350, 4000
SUNRISE = timedelta(hours=6)
MARGIN_KM = 35.0  # lightning beyond the grid's edge may not have been read
RADII_KM = (5.0, 60.0)  # a third of the places get one at random, and the others 15 km


class _PendingCases(NamedTuple):
    lead_minutes: int
    valid: datetime
    circles: tuple[Floats, Floats, Floats]  # longitude, latitude, radius
    values: Field


class _Sample(NamedTuple):
    """A scene to learn from, and the real one that it is, or is a variation of."""

    scene: Scene
    real: Scene
    variation: Variation | None = None

    def verifiable(self, pixels: Floats, time: datetime) -> Mask:
        """Marks the places that the lightning network sees at this time, away from the data's edges."""
        sources, grid = self.variation.sources(pixels, time) if self.variation else pixels, self.real.grid
        inner = _away_from_edges(pixels, self.scene.grid) & _away_from_edges(sources, grid)
        longitude, latitude = grid.to_lonlat(*sources.T)
        flashes = self.real.lightning
        return inner & (flashes.sees(longitude, latitude) if flashes else np.isfinite(latitude))


Frames = Iterator[tuple[Scene, list[_PendingCases]]]


def train_outlook(
    scenes: Callable[[], Iterable[Scene]], settings: Settings, name: str, description: str
) -> OutlookModel:
    """Fits a detector in a first pass through the scenes, and the outlook to what it finds in a second.

    The model is for any place: it gets no clock, and sees each day again in another wind and direction.
    """
    random = np.random.default_rng(0)
    tops = [
        each
        for series in _with_variations(scenes, random)
        for each in _with_outcomes(_sample_tops(series, settings, random))
    ]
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
    for series in _with_variations(scenes, random):
        for pending, events in _with_outcomes(_sample_places(series, settings, model, random)):
            cases[pending.lead_minutes].append(thinned(pending.values, events, random))
    forecasters: list[LeadNetwork] = []
    for lead, parts in cases.items():
        if parts:
            joined = Cases(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))
            forecasters += fit_lead_networks(lead, joined, without=LOCAL)
    return model.model_copy(update={"forecasters": tuple(forecasters)})


def _with_variations(
    scenes: Callable[[], Iterable[Scene]], random: np.random.Generator
) -> Iterator[Iterator[_Sample]]:
    """Yields the real series, and then a variation of each of its days."""
    yield (_Sample(scene, scene) for scene in scenes())
    # A day begins at sunrise, between one evening's storms and the next's.
    for _, day in groupby(scenes(), lambda scene: (scene.time + _solar_offset(scene.grid) - SUNRISE).date()):
        yield _varied(day, random)


def _varied(day: Iterable[Scene], random: np.random.Generator) -> Iterator[_Sample]:
    variation = None
    for scene in day:
        variation = variation or Variation.drawn(scene.grid, scene.time, random)
        yield _Sample(variation.scene(scene), scene, variation)


def _solar_offset(grid: Grid) -> timedelta:
    return timedelta(hours=float(grid.to_lonlat(*np.divide(grid.shape, 2))[0]) / 15)


def _with_outcomes(frames: Frames) -> Iterator[tuple[_PendingCases, Floats]]:
    """Holds each frame's cases until the lightning at their time is known, and yields them with it."""
    waiting: list[_PendingCases] = []
    for scene, issued in frames:
        due = [each for each in waiting if each.valid + SETTLED <= scene.time]
        waiting = [each for each in waiting if each.valid + SETTLED > scene.time] + issued
        if scene.lightning:
            yield from ((each, lightning_events(scene.lightning, each.valid, *each.circles)) for each in due)


def _sample_tops(series: Iterable[_Sample], settings: Settings, random: np.random.Generator) -> Frames:
    memory = SatelliteMemory()
    for sample in series:
        scene = sample.scene
        if scene.image is None:
            yield scene, []
            continue
        atmosphere = scene.atmosphere or climatology(scene.grid, scene.time)
        fields, memory = prepare_detection(scene.image, atmosphere, memory, settings)
        pixels = np.argwhere(fields.ir_k <= HIGH_K)
        pixels = pixels[sample.verifiable(pixels.astype(float), scene.image.time)]
        pixels = pixels[random.random(len(pixels)) < min(TOP_SHARE, MAX_TOPS / max(len(pixels), 1))]
        ground = scene.grid.to_lonlat(*pixels.T)
        if satellite := scene.image.satellite:
            ground = true_position(*ground, FLASHING_TOP_M, satellite)
        features = core_features(Tops.of(fields), fields)
        values = np.stack([each[tuple(pixels.T)] for each in features])
        circles = (*ground, np.full(len(pixels), CORE_RADIUS_KM))
        yield scene, [_PendingCases(0, scene.image.time, circles, values)]


def _sample_places(
    series: Iterable[_Sample], settings: Settings, model: OutlookModel, random: np.random.Generator
) -> Frames:
    state = None
    for sample in series:
        scene = sample.scene
        analysis, state = analyse(scene, state, settings, outlook_model=model)
        grid, outlook = scene.grid, analysis.outlook
        assert outlook
        count = min(MAX_PLACES, round(np.prod(grid.shape) * np.prod(grid.spacing_km) / KM2_PER_PLACE))
        pixels = random.random((count, 2)) * grid.shape - 0.5
        pixels = pixels[_away_from_edges(pixels, grid) & np.isfinite(grid.to_lonlat(*pixels.T)[1])]
        radius_km = np.exp(random.uniform(np.log(RADII_KM[0]), np.log(RADII_KM[1]), len(pixels)))
        radius_km[random.random(len(pixels)) < 2 / 3] = Aerodrome.radius_km
        read = outlook.surroundings.reader_at(outlook.places(pixels, radius_km), set(PREDICTORS) - LOCAL)
        longitude, latitude = grid.to_lonlat(*pixels.T)
        issued = []
        for lead in OUTLOOK_LEADS_MINUTES:
            valid = scene.time + timedelta(minutes=lead)
            kept = sample.verifiable(pixels, valid)
            circles = longitude[kept], latitude[kept], radius_km[kept]
            issued.append(_PendingCases(lead, valid, circles, read(lead)[:, kept]))
        yield scene, issued


def _away_from_edges(pixels: np.ndarray, grid: Grid) -> np.ndarray:
    margin = MARGIN_KM / np.array(grid.spacing_km)
    return ((pixels >= margin) & (pixels <= grid.shape - margin)).all(axis=1)
