"""What carries a storm to a place: its core's own motion, which the anvil's flow may outrun."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from processing.core.geometry.coarse import CoarseField, block_shape
from processing.core.geometry.filters import gaussian, resize
from processing.core.geometry.grid import Grid
from processing.core.motion.flow import Flow
from processing.core.records.tracks import TrackState
from processing.core.units import KM_PER_M_S, QUARTER_HOUR, Field, Floats
from processing.pipeline.tracking.steering import steering_of

FLOW_KM, BLOCK_KM = 12.0, 10.0
NEAR_KM = 25.0
LAG_M_S = 5.0
STEERING_WEIGHT = 0.02  # beside a cell's, which is one over its velocity's variance in km


class Carrier(Enum):
    """Names a motion that brings storms to a place."""

    STORM = auto()
    LAGGING = auto()  # slower over the ground, where new cores keep forming on the same slopes
    CLOUD = auto()
    UPSHEAR = auto()  # as far behind the storm as its anvil is ahead: the side on which new cores form


class Carriers(NamedTuple):
    storms: Flow  # per 15 minutes
    clouds: Flow
    grid: Grid

    def travel(self, pixels: Floats, span: timedelta, carrier: Carrier) -> Floats:
        """Returns the pixels travelled in the span by whatever the carrier brings to these pixels."""
        velocity = (self.clouds if carrier is Carrier.CLOUD else self.storms).at(pixels)
        if carrier is Carrier.UPSHEAR:
            velocity += velocity - self.clouds.at(pixels)
        elif carrier is Carrier.LAGGING:
            down_km, across_km = velocity.T * np.array(self.grid.spacing_km)[:, None]
            speed_m_s = np.hypot(down_km, across_km) / KM_PER_M_S
            velocity *= np.maximum(0, 1 - LAG_M_S / np.maximum(speed_m_s, 1e-6))[:, None]
        return velocity * (span / QUARTER_HOUR)


def carriers_of(
    flow: Flow | None, evidence: Field | None, tracks: Sequence[TrackState], time: datetime, grid: Grid
) -> Carriers:
    """Blends the steering flow with the velocities of the cells seen at this time, which count near them."""
    shape = block_shape(grid, BLOCK_KM)
    if flow is None:
        still = Flow(np.zeros((1, 1, 2), np.float32), grid.shape)
        return Carriers(still, still, grid)
    clouds = Flow(resize(flow.shift, shape), grid.shape).smoothed(FLOW_KM, grid.spacing_km)
    steering = clouds if evidence is None else steering_of(evidence, flow, grid).flow
    sums = np.zeros((*shape, 3), np.float32)
    for track in tracks:
        if track.course and track.last.time == time:
            block = ((np.add(track.last.centre, 0.5)) * shape / grid.shape).astype(int)
            sums[tuple(block)] += np.array([*track.course.velocity, 1]) / np.trace(track.course.covariance)
    spacing = np.array(CoarseField(sums[..., 0], grid).spacing_km)
    near = gaussian(sums, *(NEAR_KM / spacing)) * np.float32(2 * math.pi * NEAR_KM**2 / spacing.prod())
    storms = (near[..., :2] + STEERING_WEIGHT * resize(steering.shift, shape)) / (
        near[..., 2:] + STEERING_WEIGHT
    )
    return Carriers(Flow(np.asarray(storms, np.float32), grid.shape), clouds, grid)
