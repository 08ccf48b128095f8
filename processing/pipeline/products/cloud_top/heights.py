"""The height of every pixel's top, from its temperature and the profile."""

import numpy as np

from processing.core.atmosphere.profiles import LEVELS_HPA, Atmosphere, flight_level
from processing.core.units import Field

_LEVELS = flight_level(LEVELS_HPA)
_CHUNK = 1 << 16  # pixels at a time, which keeps the working arrays in the cache


def top_heights(top_k: Field, atmosphere: Atmosphere, lowest_flight_level: float) -> tuple[Field, Field]:
    """Metres above sea level, and flight level. Both are 0 for a top below the lowest level."""
    height_m = np.where(np.isnan(top_k), np.float32(np.nan), np.float32(0))
    level = height_m.copy()
    # Most of an image is warmer than any air from that level up, and need not be looked up.
    beneath = max(int(np.searchsorted(_LEVELS, lowest_flight_level)) - 1, 0)
    candidates = np.flatnonzero(top_k <= atmosphere.temperature_k[beneath:].max())
    for start in range(0, len(candidates), _CHUNK):
        pixels = np.divmod(candidates[start : start + _CHUNK], top_k.shape[1])
        top = atmosphere.cloud_top(top_k[pixels], *pixels)
        high = top.flight_level >= lowest_flight_level
        height_m[pixels], level[pixels] = top.height_m * high, top.flight_level * high
    return height_m, level
