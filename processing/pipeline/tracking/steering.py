"""The steering flow: how the storms around each place have lately moved."""

import math
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from processing.core.geometry.coarse import CoarseField, Points, block_shape
from processing.core.geometry.filters import gaussian, resize
from processing.core.geometry.grid import Grid
from processing.core.motion.flow import Flow
from processing.core.units import Field, Floats

BLOCK_KM = 20.0
NEAR_KM, FAR_KM, FAR_WEIGHT = 40.0, 160.0, 0.1  # Gaussian widths
MEMORY = timedelta(minutes=60)
FLOW_KM, FLOW_WEIGHT = 12.0, 0.1  # the image's flow counts for this much of one measured cell


class Steering(NamedTuple):
    flow: Flow  # per 15 minutes
    weight: CoarseField  # of the measured cells behind it

    def flow_share(self, pixels: Floats) -> Floats:
        """Returns the part that the image's own flow has in it, for want of cells nearby."""
        return FLOW_WEIGHT / (Points(pixels).read(self.weight).astype(float) + FLOW_WEIGHT)


def faded(evidence: Field | None, age: timedelta, grid: Grid) -> Field:
    """Returns what is left of the evidence: blocks of velocities times their weights, and those weights."""
    if evidence is None:
        return np.zeros((*block_shape(grid, BLOCK_KM), 3), np.float32)
    return evidence * np.float32(math.exp(-(age / MEMORY)))


def with_cells(evidence: Field, centres: Floats, velocities: Floats, weights: Floats, grid: Grid) -> Field:
    """Adds cells' velocities to the evidence, in pixels per 15 minutes."""
    evidence, shape = evidence.copy(), evidence.shape[:2]
    blocks = ((centres + 0.5) * shape / grid.shape).astype(int).clip(0, np.subtract(shape, 1))
    np.add.at(evidence, tuple(blocks.T), np.column_stack([velocities * weights[:, None], weights]))
    return evidence


def steering_of(evidence: Field, motion: Flow, grid: Grid) -> Steering:
    """Returns the weighted mean of the evidence nearby. Far from any, that is the image's own flow."""
    spacing = np.array(CoarseField(evidence[..., 0], grid).spacing_km)
    near, far = (
        gaussian(evidence, *(km / spacing)) * np.float32(2 * math.pi * km**2 / spacing.prod())
        for km in (NEAR_KM, FAR_KM)
    )
    sums = near + np.float32(FAR_WEIGHT) * far
    flow = Flow(resize(motion.shift, evidence.shape), grid.shape).smoothed(FLOW_KM, grid.spacing_km)
    shift = (sums[..., :2] + FLOW_WEIGHT * flow.shift) / (sums[..., 2:] + FLOW_WEIGHT)
    return Steering(Flow(np.asarray(shift, np.float32), grid.shape), CoarseField(sums[..., 2].copy(), grid))
