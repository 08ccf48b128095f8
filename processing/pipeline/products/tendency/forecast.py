"""The IR image of the next hour: the present one and its tendency, carried along the motion."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from processing.core.geometry.filters import Spacing, blur
from processing.core.motion.flow import Flow
from processing.core.motion.images import extrapolate
from processing.core.settings.products import TendencySettings
from processing.core.units import Field

COLDEST_K = 180.0  # about the coldest top that is ever seen


def forecast_ir(
    ir_k: Field,
    tendency_k: Field,
    motion: Flow,
    spacing: Spacing,
    leads_minutes: Sequence[int],
    settings: TendencySettings,
) -> Iterator[Field]:
    """Yields the IR image at each lead.

    Tendency and motion are per 15 minutes. What comes from outside, or from a gap, is NaN.
    """
    damped = settings.forecast == "damped"
    trend_k = np.nan_to_num(blur(tendency_k, settings.trend_km, spacing) if damped else tendency_k)
    warmest_k = np.fmax.reduce(ir_k, axis=None)  # a cloud that dissolves leaves the ground, no more
    for lead in leads_minutes:
        life = settings.trend_minutes
        minutes = life * -math.expm1(-lead / life) if damped else lead
        grown_k = np.clip(ir_k + trend_k * np.float32(minutes / 15), COLDEST_K, warmest_k)
        if damped and settings.blur_km_per_hour:
            # Small features are the first to be misplaced.
            smooth_k = blur(grown_k, settings.blur_km_per_hour * lead / 60, spacing)
            grown_k = np.where(np.isnan(grown_k), grown_k, smooth_k)
        yield from extrapolate(grown_k, motion, [lead])
