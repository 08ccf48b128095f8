"""The fields that the motion of a satellite's cells is measured on. Each spans about 1 across a storm."""

from datetime import timedelta

import numpy as np

from processing.core.geometry.coarse import CoarseField, block_shape
from processing.core.geometry.filters import blur, filled, resize
from processing.core.units import Field, Mask
from processing.pipeline.detection.core_probability import BLOCK_KM
from processing.pipeline.detection.fields import DetectionFields
from processing.pipeline.tracking.pattern import Matching

CLOUDS = Matching(tolerance=0.75, margin_km=20.0, lasts=timedelta(hours=2))
SMOOTHING_KM = 3.0
FLASH_SHARE = 0.6
WARMEST_K, SPAN_K = 270.0, 25.0


def core_pattern(fields: DetectionFields, core: Field, flashing: Mask | None) -> Field:
    """The cores and their flashes, and not the anvils, which blow away from them."""
    shape = block_shape(fields.grid, BLOCK_KM)
    blocks = resize(core, shape)
    if flashing is not None:
        blocks = blocks + np.float32(FLASH_SHARE) * (resize(flashing.astype(np.float32), shape) - blocks)
    pattern = np.sqrt(blur(blocks, SMOOTHING_KM, CoarseField(blocks, fields.grid).spacing_km))
    return filled(pattern, np.isnan(resize(fields.ir_k, shape)), np.nan)


def cloud_pattern(fields: DetectionFields) -> Field:
    """Cold cloud, for where the cores are not known."""
    return resize(np.minimum(fields.ir_k, WARMEST_K), block_shape(fields.grid, BLOCK_KM)) / SPAN_K
