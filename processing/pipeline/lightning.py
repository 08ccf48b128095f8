"""The step of the pipeline for lightning alone: the radar's matcher and tracker, on clusters of flashes."""

from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from processing.core.geometry.coarse import CoarseField, block_shape
from processing.core.geometry.filters import gaussian, resize
from processing.core.geometry.grid import Grid
from processing.core.motion.flow import Flow
from processing.core.motion.pyramid import match
from processing.core.records.flashes import Flashes
from processing.core.records.state import ClusterMemory
from processing.core.records.tracks import TrackState
from processing.core.settings import ClusterSettings, Settings
from processing.core.units import QUARTER_HOUR, Field
from processing.pipeline.detection.clusters import PlacedFlashes, find_clusters, placed
from processing.pipeline.stopwatch import Stopwatch
from processing.pipeline.tracking.monitoring import monitor
from processing.pipeline.tracking.steering import faded
from processing.pipeline.tracking.tracks import advance_tracks

EVIDENCE_BLOCK_KM = 20.0
CONTRAST = 30.0  # gives flashes the range of values that the matcher knows from kelvins and dBZ
MIN_EVIDENCE = 1e-3


def track_flashes(
    flashes: Flashes,
    time: datetime,
    grid: Grid,
    memory: ClusterMemory,
    new_ids: Iterator[int],
    settings: Settings,
    watch: Stopwatch,
) -> ClusterMemory:
    """Measures motion, finds the clusters and continues the tracks, for one frame with no image.

    New tracks take their numbers from `new_ids`. Returns the memory for the next frame.
    """
    own = settings.clusters
    if memory.time and time - memory.time > timedelta(minutes=own.tracking.max_gap_minutes):
        memory = ClusterMemory()
    # Counts in windows resolve nothing shorter than a window.
    span = max(timedelta(minutes=own.minutes), timedelta(seconds=flashes.window_s))
    interval = max(span, timedelta(minutes=own.motion.min_interval_minutes))
    recent, earlier = (placed(flashes, time, grid, span, ago) for ago in (timedelta(), interval))

    evidence = _faded(memory, time, own)
    if len(recent.counts) and len(earlier.counts):
        found = _matched(earlier, recent, interval, grid, own)
        evidence = found if evidence is None else evidence + found
    motion = _steering(evidence, grid, own) if evidence is not None else None
    watch.lap("motion")

    detections = find_clusters(recent, time, grid, motion, own)
    watch.lap("detection")

    tracks: list[TrackState] = []
    if detections or memory.tracks:
        as_clusters = settings.model_copy(
            update={"method": "cores", "cells": own.cells, "tracking": own.tracking}
        )
        # One cluster has too few flashes for a pattern of its own, so it goes with the flow.
        nothing = faded(None, timedelta(), grid)
        tracks, _ = advance_tracks(
            memory.tracks, detections, time, grid, motion, None, nothing, new_ids, as_clusters
        )
        # A cluster is already its last minutes' flashes, so one that is not detected has stopped.
        tracks = monitor(tracks, time, grid, clear=np.broadcast_to(True, grid.shape))
    watch.lap("tracking")
    return ClusterMemory(time, evidence, motion, tuple(tracks))


def _faded(memory: ClusterMemory, time: datetime, settings: ClusterSettings) -> Field | None:
    if memory.time is None or memory.evidence is None or memory.evidence[..., 2].max() < MIN_EVIDENCE:
        return None
    age = (time - memory.time) / timedelta(minutes=settings.steering_minutes)
    return memory.evidence * np.float32(np.exp(-age))


def _matched(
    earlier: PlacedFlashes, recent: PlacedFlashes, interval: timedelta, grid: Grid, settings: ClusterSettings
) -> Field:
    """Matches two spans' flashes. Returns blocks of the weighted motion per 15 minutes, and the weight."""
    shape = block_shape(grid, settings.motion.resolution_km)
    before, now = (_density(each, shape, grid) for each in (earlier, recent))
    flow = match(before, now, CoarseField(now, grid).spacing_km, interval, settings.motion)
    # A storm that has just begun or ended shows no motion.
    weight = np.nan_to_num(np.minimum(flow.carry(before), now))[..., None] / CONTRAST
    shift = resize(flow.shift, shape) * np.divide(grid.shape, shape) * (QUARTER_HOUR / interval)
    sums = np.concatenate([shift * weight, weight], axis=-1, dtype=np.float32)
    return resize(sums, block_shape(grid, EVIDENCE_BLOCK_KM))


def _density(flashes: PlacedFlashes, shape: tuple[int, int], grid: Grid) -> Field:
    blocks = ((flashes.pixels + 0.5) * shape / grid.shape).astype(int).clip(0, np.subtract(shape, 1))
    total = np.zeros(shape, np.float32)
    np.add.at(total, tuple(blocks.T), flashes.counts)
    # The root, because the tenth flash in a place says less than the first.
    return gaussian(np.sqrt(total), 1, 1) * np.float32(CONTRAST)


def _steering(evidence: Field, grid: Grid, settings: ClusterSettings) -> Flow | None:
    """Returns the weighted mean of the motion that was matched nearby, or None if too little was."""
    if evidence[..., 2].max() < MIN_EVIDENCE:
        return None
    sigmas = settings.steering_km / np.array(CoarseField(evidence[..., 0], grid).spacing_km)
    sums = gaussian(evidence, *sigmas) + gaussian(evidence, *(4 * sigmas))
    sums += 0.1 * evidence.mean(axis=(0, 1))  # a storm far from all others starts like the region's mean
    return Flow(np.asarray(sums[..., :2] / sums[..., 2:], np.float32), grid.shape)
