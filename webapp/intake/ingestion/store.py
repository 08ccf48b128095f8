"""Analyses one scene and stores its frame: whole or not at all, once, and in time order.

The slow work holds no lock. A short transaction then commits the frame only if the one that it follows
is still the region's newest; if another process got there first, the work is thrown away.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, replace
from datetime import timedelta
from typing import Any

from django.core.files.storage import default_storage
from django.db import transaction
from django.utils import timezone

from processing.core.errors import InputError
from processing.core.geometry.grid import Box, Grid
from processing.core.records.scene import Scene
from processing.core.records.state import State
from processing.core.settings import settings_from
from processing.outputs.images.layers import map_bounds
from processing.pipeline.allocation import tune_allocation
from processing.pipeline.frame import analyse
from processing.pipeline.stopwatch import Stopwatch
from webapp.aviation.outlook.active_models import models_for
from webapp.aviation.outlook.recording import save_forecast
from webapp.intake.ingestion import images, states
from webapp.intake.ingestion.results import save_results, watched_sites
from webapp.weather.products import storage as products
from webapp.weather.regions.models import Frame, Region
from webapp.weather.storms.models import Cell
from webapp.weather.storms.recording import save_cells, unsaved_cells, unsaved_frame
from webapp.weather.upper_air.motion import save_motion

FRESH_START = "The tracker's state was lost: all tracks start afresh, under new ids."


@dataclass(frozen=True)
class Target:
    """The region to store into. It is made, or changed, only together with a frame."""

    slug: str
    box: Box | None = None
    overrides: dict[str, Any] | None = None  # None keeps the region's own
    live: bool = False  # whether its frames may raise alerts


@dataclass(frozen=True)
class RegionSnapshot:
    """What a frame builds on. If any of it changes before the commit, the frame is done again."""

    previous: Frame | None
    state_name: str
    next_track_number: int


class ConcurrentUpdateError(Exception):
    """Another process stored a frame of the region meanwhile."""


def store_scene(target: Target, scene: Scene, reading_s: float = 0.0) -> Frame | None:
    """The new frame, or None if the region already has one as new as the scene."""
    tune_allocation()
    while True:
        region = Region.objects.filter(slug=target.slug).first()
        footing = _footing(region)
        if footing.previous and footing.previous.time >= scene.time.replace(microsecond=0):
            return None
        own_overrides = region.overrides if region else {}
        overrides = own_overrides if target.overrides is None else target.overrides
        try:
            return _store_on(footing, target, overrides, scene, reading_s)
        except ConcurrentUpdateError:
            continue


def _footing(region: Region | None) -> RegionSnapshot:
    previous = region.frames.first() if region else None
    return RegionSnapshot(
        previous, previous.state if previous else "", region.next_track_number if region else 1
    )


def _store_on(
    footing: RegionSnapshot, target: Target, overrides: dict[str, Any], scene: Scene, reading_s: float
) -> Frame:
    watch = Stopwatch()
    state, notes = _starting_state(footing, target.slug, scene)
    models = models_for(target.slug, scene.simulated)
    sites = models.given_to(watched_sites(map_bounds(scene.grid)))
    watch.lap("reading")
    analysis, state = analyse(
        scene, state, settings_from(overrides or {}), aerodromes=sites, outlook_model=models.outlook
    )
    watch.lap("analysis")
    frame = unsaved_frame(replace(analysis, notes=(*notes, *analysis.notes)))
    committing = False
    try:
        # The state of a large region keeps the disk busy for seconds.
        with ThreadPoolExecutor(1) as writer:
            written = writer.submit(states.write, frame, target.slug, state)
            pictures = images.render(frame, scene, state, analysis)
            watch.lap("images")
            packed = products.pack(scene, analysis)
            cells = unsaved_cells(analysis, target.slug)
            written.result()
        images.write(frame, target.slug, pictures, footing.previous)
        products.write(frame, target.slug, packed, footing.previous)
        with transaction.atomic():
            _lock_region(frame, footing, target, state)
            _write_rows(frame, cells, footing.previous)
            save_motion(frame, state)
            save_forecast(frame, analysis.outlooks, sites, state.lightning, models)
            save_results(frame, analysis.aerodromes, live=target.live)
            watch.lap("storing")
            _note_times(frame, watch, reading_s)
            # If the commit is interrupted it may yet have succeeded, so from here on the files stay.
            committing = True
    finally:
        if not committing:
            frame.delete_files()
    states.remember(frame, state)
    return frame


def _starting_state(footing: RegionSnapshot, slug: str, scene: Scene) -> tuple[State, list[str]]:
    if footing.previous is None:
        # An empty state from just before the scene, to carry the first track's number.
        state, notes = State(scene.grid, scene.time - timedelta(seconds=1)), list[str]()
    elif stored := states.read(footing.previous):
        state, notes = stored, []
    elif _footing(Region.objects.filter(slug=slug).first()) != footing:
        raise ConcurrentUpdateError
    else:
        state, notes = State(scene.grid, footing.previous.time), [FRESH_START]
    return replace(state, next_track_id=max(state.next_track_id, footing.next_track_number)), notes


def _lock_region(frame: Frame, footing: RegionSnapshot, target: Target, state: State) -> None:
    name = target.slug.replace("-", " ").replace("_", " ").title()
    region, _ = Region.objects.select_for_update().get_or_create(slug=target.slug, defaults={"name": name})
    if _footing(region) != footing:
        raise ConcurrentUpdateError
    if region.grid is None:
        region.grid, region.box, region.bounds = asdict(state.grid), target.box, map_bounds(state.grid)
    elif Grid(**region.grid) != state.grid:
        raise InputError(f"region {target.slug} has just been made with another grid; run this again")
    if target.overrides is not None:
        region.overrides = target.overrides
    region.simulated |= frame.simulated
    region.next_track_number = state.next_track_id
    region.save()
    frame.region = region


def _write_rows(frame: Frame, cells: list[Cell], previous: Frame | None) -> None:
    frame.save()
    save_cells(frame, cells)
    if previous and previous.state:
        Frame.objects.filter(pk=previous.pk).update(state="")
        transaction.on_commit(lambda: default_storage.delete(previous.state), robust=True)


def _note_times(frame: Frame, watch: Stopwatch, reading_s: float) -> None:
    watch.seconds["reading"] += reading_s
    frame.step_seconds |= {step: round(watch.seconds[step], 4) for step in ("reading", "images", "storing")}
    frame.stored_at = timezone.now()
    frame.save(update_fields=["step_seconds", "stored_at"])
