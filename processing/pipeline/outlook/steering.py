"""What carries a storm to a place: its core's own motion, which the anvil's flow may outrun."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from enum import Enum
from typing import NamedTuple

import numpy as np

from processing.core.geometry.coarse import CoarseField, block_shape
from processing.core.geometry.filters import gaussian, resize
from processing.core.geometry.grid import Grid
from processing.core.motion.flow import Flow
from processing.core.records.tracks import TrackState
from processing.core.units import QUARTER_HOUR, Floats

FLOW_KM, BLOCK_KM = 12.0, 10.0
NEIGHBOURS = ((25.0, 1.0), (100.0, 0.1))  # Gaussian widths in km, and their weights
FLOW_WEIGHT, FLOW_SHARE = 0.02, 0.7  # far from any tracked core, storms are taken to lag the flow


class Carrier(Enum):
    """Names a motion that brings storms to a place. Its value is taken off the speed, in m/s.

    New cores often form behind the old ones. No carrier stands still, or the model would learn the slow
    storms of the place where it was fitted.
    """

    STORM = 3.0
    LAGGING = 7.0
    CLOUD = 0.0


class Steering(NamedTuple):
    storms: Flow  # per 15 minutes
    clouds: Flow
    grid: Grid

    def travel(self, pixels: Floats, span: timedelta, carrier: Carrier) -> Floats:
        """Returns the pixels travelled in the span by whatever the carrier brings to these pixels."""
        velocity = (self.clouds if carrier is Carrier.CLOUD else self.storms).at(pixels)
        if carrier.value:
            down_km, across_km = velocity.T * np.array(self.grid.spacing_km)[:, None]
            speed_m_s = np.sqrt(down_km**2 + across_km**2) * (1000 / QUARTER_HOUR.total_seconds())
            velocity *= np.maximum(0, 1 - carrier.value / np.maximum(speed_m_s, 1e-6))[:, None]
        return velocity * (span / QUARTER_HOUR)


def steering_of(flow: Flow | None, tracks: Sequence[TrackState], time: datetime, grid: Grid) -> Steering:
    """Blends the flow with the velocities of the cells seen at this time.

    Near them it is their mean, weighted by how well each is known.
    """
    shape = block_shape(grid, BLOCK_KM)
    if flow is None:
        still = Flow(np.zeros((1, 1, 2), np.float32), grid.shape)
        return Steering(still, still, grid)
    clouds = Flow(resize(flow.shift, shape), grid.shape).smoothed(FLOW_KM, grid.spacing_km)
    sums = np.zeros((*shape, 3), np.float32)
    for track in tracks:
        if track.course and track.last.time == time:
            block = ((np.add(track.last.centre, 0.5)) * shape / grid.shape).astype(int)
            sums[tuple(block)] += np.array([*track.course.velocity, 1]) / track.course.covariance[1][1]
    spacing = np.array(CoarseField(sums[..., 0], grid).spacing_km)
    near = sum(
        gaussian(sums, *(km / spacing)) * np.float32(weight * 2 * math.pi * km**2 / spacing.prod())
        for km, weight in NEIGHBOURS
    )
    assert isinstance(near, np.ndarray)
    storms = (near[..., :2] + FLOW_WEIGHT * FLOW_SHARE * clouds.shift) / (near[..., 2:] + FLOW_WEIGHT)
    return Steering(Flow(np.asarray(storms, np.float32), grid.shape), clouds, grid)
