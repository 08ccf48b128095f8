"""The pyramidal matcher of Zinner et al. (2008), section 2.1."""

import math
from datetime import timedelta

import cv2
import numpy as np

from processing.core.geometry.filters import Spacing, filled, gaussian, resize, shrink
from processing.core.geometry.strips import by_strips
from processing.core.motion.flow import Flow, warp
from processing.core.motion.search import KERNEL, MARGIN, REACH, best_shifts
from processing.core.settings import MotionSettings
from processing.core.units import QUARTER_HOUR, Field

SMALLEST_LEVEL = 8  # pixels a side
NOISE = 0.3  # K or dBZ; texture weaker than this says nothing about motion
SMOOTHING = 3.0  # pixels of each level
RELUCTANCE = 0.02  # where no texture is near, the coarser level's answer stands
MIN_KNOWN = 0.4  # share of a block
DEFAULTS = MotionSettings()


def match(
    before: Field,
    now: Field,
    spacing_km: Spacing,
    interval: timedelta = QUARTER_HOUR,
    settings: MotionSettings = DEFAULTS,
) -> Flow:
    """The flow that carries one image onto the next, from the coarsest scale to the finest."""
    shape = (now.shape[0], now.shape[1])
    levels = [(before, now)]
    for size in _level_shapes(shape, spacing_km, interval, settings):
        levels.append((shrink(levels[-1][0], size, MIN_KNOWN), shrink(levels[-1][1], size, MIN_KNOWN)))

    shift: Field = np.zeros((*levels[-1][1].shape, 2), np.float32)
    for a, b in reversed(levels[1:]):
        # As a whole row, since NumPy is slow to spread two numbers along the last axis.
        pixel: Field = np.tile(np.divide(shape, b.shape, dtype=np.float32), (b.shape[1], 1))
        shift = resize(shift, b.shape)
        shift += pixel * _remaining_shift(warp(a, shift / pixel), b, settings.criterion)
    return Flow(shift, shape)


def _level_shapes(
    shape: tuple[int, int], spacing: Spacing, interval: timedelta, settings: MotionSettings
) -> list[tuple[int, int]]:
    rows, columns = (
        math.ceil(size / max(1, round(settings.resolution_km / step)))
        for size, step in zip(shape, spacing, strict=True)
    )
    shapes = [(rows, columns)]
    pixel_km = min(spacing[0] * shape[0] / rows, spacing[1] * shape[1] / columns)
    farthest_km = settings.max_speed_m_s * interval.total_seconds() / 1000
    while REACH * pixel_km < farthest_km and min(rows, columns) >= 2 * SMALLEST_LEVEL:
        rows, columns, pixel_km = (rows + 1) // 2, (columns + 1) // 2, pixel_km * 2
        shapes.append((rows, columns))
    return shapes


def _remaining_shift(a: Field, b: Field, criterion: str) -> Field:
    missing = np.isnan(a) | np.isnan(b)
    if missing.all():
        return np.zeros((*b.shape, 2), np.float32)
    level = b[~missing].mean()
    a, b = (filled(image - level, missing, 0) for image in (a, b))
    if criterion == "correlation":
        a, b = a - _local_mean(a), b - _local_mean(b)
        deviations = [np.sqrt(_local_mean(image**2) + np.float32(NOISE**2)) for image in (a, b)]
        found = best_shifts(_pad(a), _pad(b), 0.05, (_pad(deviations[0]), _pad(deviations[1])))
    else:
        found = best_shifts(_pad(a), _pad(b), NOISE**2)

    # The rim of a gap stands still, and would hold the clouds beside it back.
    rim = cv2.dilate(missing.view(np.uint8), np.ones((2 * MARGIN - 3,) * 2, np.uint8))
    found.reshape(-1, 4)[np.flatnonzero(rim.view(bool))] = 0
    # Weighting by sharpness lets featureless areas move with the clouds around them.
    return by_strips(_weighted_mean, gaussian(found, SMOOTHING, SMOOTHING))


def _weighted_mean(sums: Field) -> Field:
    axes = [sums[..., axis] / (sums[..., axis + 2] + np.float32(RELUCTANCE)) for axis in (0, 1)]
    return np.stack(axes, axis=-1)


def _local_mean(values: Field) -> Field:
    return np.asarray(cv2.sepFilter2D(values, -1, KERNEL, KERNEL), np.float32)


def _pad(values: Field) -> Field:
    padded = cv2.copyMakeBorder(values, MARGIN, MARGIN, MARGIN, MARGIN, cv2.BORDER_REPLICATE)
    return np.asarray(padded, np.float32)
