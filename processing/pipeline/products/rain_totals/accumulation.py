"""The rain that fell between two radar images."""

import math

import numpy as np

from processing.core.motion.flow import Flow, morph
from processing.core.units import Field

MAX_MOMENTS = 16


def rain_rate_mm_h(reflectivity_dbz: Field, hail_cap_dbz: float) -> Field:
    """Z = 200 R^1.6, by which the readers turned rain into reflectivity. 0 below 0.01 mm/h."""
    capped = np.minimum(reflectivity_dbz, np.float32(hail_cap_dbz))
    rate = np.exp((capped - np.float32(10 * math.log10(200))) * np.float32(math.log(10) / 16))
    rate[rate < 0.01] = 0
    return rate


def mean_rate_mm_h(before: Field, now: Field, travel: Flow | None) -> Field:
    """Averages the rain rate between two images.

    The echoes glide from one to the other, or they would leave a string of beads.
    """
    in_place = (np.where(np.isnan(before), now, before) + np.where(np.isnan(now), before, now)) / 2
    wet = in_place > 0
    if travel is None or not wet.any():
        return in_place
    moments = min(max(math.ceil(np.abs(travel.shift[wet]).max()), 2), MAX_MOMENTS)
    total, back = np.zeros_like(now), travel.scaled(-1)
    for moment in range(moments):
        rate = morph(before, now, travel, back, (moment + 0.5) / moments)
        total += np.where(np.isnan(rate), in_place, rate)
    return total / moments
